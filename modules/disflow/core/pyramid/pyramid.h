/* SPDX-License-Identifier: Apache-2.0 */
/* A frame's levels in the kernels' format. Levels finer than the job's finest are never stored. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "common/levels.h"
#include "simd/kernels.h"

/* A frame alone, or with the coarser levels that its owner has built. */
typedef struct df_source {
    const disflow_image *levels;
    int count;
} df_source;

disflow_status df_reserve_pyramid(df_pyramid *pyramid, const df_job *job,
                                  const disflow_allocator *allocator, disflow_error *error);
size_t df_pyramid_scratch(const df_job *job);
void df_build_pyramids(const df_job *job, const df_source sources[2], df_range range,
                       df_pyramid pyramids[2]);
/* Both have been reserved for one size of job. */
void df_copy_pyramid(const df_job *job, const df_pyramid *from, df_pyramid *to);
/* Builds them anew, from a stored level. */
void df_build_levels_above(const df_job *job, int base, df_pyramid *pyramid);

/* Which samples of 16-bit and float frames are black and white. */

/* Empty, with low above high, for a frame without data. */
typedef struct df_span {
    double low, high;
    /* Where most samples lie close together, as in a dim scene with a hot thing in view; and the
     * mean step between neighbours there. A step of 0 says that there is no such core. */
    double core_low, core_high, core_step;
} df_span;

/* What a frame's samples span, less far outliers such as hot pixels. */
df_span df_measure_span(const df_job *job, const disflow_image *image);
df_span df_join_spans(df_span a, df_span b);
df_range df_span_range(df_span span);

/* A sensor's dead and hot pixels stand still in front of the scene, and hold its flow back wherever
 * the scene has less contrast than they have. So they are replaced as the frames are read. */

df_stuck_pixels df_allocate_stuck_pixels(const df_job *job, df_arena *arena);
size_t df_stuck_scratch(const df_job *job);

/* Looks at a few rows, and only if those have stuck pixels, fills job->stuck.bits for all rows.
 * Returns whether it did. */
bool df_find_stuck_pixels(const df_job *job, const disflow_image *first,
                          const disflow_image *second, df_range range);

/* Gives each stuck pixel in row y of a frame the mean of the two beside it. */
void df_repair_row(const df_job *job, int y, int16_t *row);

/* A look at the pyramids' contrast. */

/* A halving takes little contrast from a natural image, and about half from noise. It takes nearly
 * all from a regular pattern that has become too fine, and what remains moves the wrong way. This
 * is the last level before such a collapse, or else the job's coarsest. */
int df_last_true_level(const df_job *job, const df_pyramid *pyramid);
/* Whether the finest searched level is that one, or already past it. */
bool df_pattern_ends_at_finest(const df_job *job, const df_pyramid *pyramid);
/* The coarsest level on which a mask leaves enough to match. */
int df_last_level_with_data(const df_job *job, const df_pyramid *pyramid);

/* Whether one level has almost none of the other's contrast. */
bool df_one_is_blank(const df_job *job, const df_level *first, const df_level *second);

/* From 0 for texture as fine as the pixels, such as particles, to 1 for that of a photograph. */
float df_smoothness(const df_job *job, const df_level *level);
