/* SPDX-License-Identifier: Apache-2.0 */
/* A sensor's dead and hot pixels stand still in front of the scene, and hold its flow back wherever
 * the scene has less contrast than they have. So they are replaced as the frames are read. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "simd/kernels.h"

df_stuck_pixels df_allocate_stuck_pixels(const df_job *job, df_arena *arena);
size_t df_stuck_scratch(const df_job *job);

/* Looks at a few rows, and only if those have stuck pixels, fills job->stuck.bits for all rows.
 * Returns whether it did. */
bool df_find_stuck_pixels(const df_job *job, const disflow_image *first,
                          const disflow_image *second, df_range range);

/* Gives each stuck pixel in row y of a frame the mean of the two beside it. */
void df_repair_row(const df_job *job, int y, int16_t *row);
