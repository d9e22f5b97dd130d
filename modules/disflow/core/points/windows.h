/* SPDX-License-Identifier: Apache-2.0 */
/* The few pixels around a point. They come straight from the caller's frame, so that no level of
 * full size is ever built. */
#pragma once

#include "base/job.h"
#include "simd/kernels.h"

/* A stored level, or else a frame. */
typedef struct df_picture {
    const df_level *level;
    const disflow_image *frame;
    df_range range;
} df_picture;

/* Centred on a pixel, which may lie anywhere. */
void df_read_window(const df_job *job, const df_picture *picture, int x, int y, df_window *out);

/* Asks for a window of a frame, which the caches have mostly lost since the pyramid was built. */
void df_prefetch_window(const disflow_image *frame, int x, int y);
