/* SPDX-License-Identifier: Apache-2.0 */
/* A frame's levels in the kernels' format. Levels finer than the job's finest are never stored. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "simd/kernels.h"

/* A frame alone, or with the coarser levels that its owner has built. */
typedef struct df_source {
    const disflow_image *levels;
    int count;
} df_source;

typedef struct df_pyramid_shape {
    int width, height, channels, finest, coarsest, low_pass, padding;
} df_pyramid_shape;

typedef struct df_pyramid {
    df_buffer memory;
    df_pyramid_shape shape;
    int last_given; /* the coarsest level that the caller built; 0 for a frame alone */
    df_level levels[DF_LEVELS];
} df_pyramid;

bool df_pyramid_fits(const df_pyramid *pyramid, const df_job *job);
disflow_status df_reserve_pyramid(df_pyramid *pyramid, const df_job *job,
                                  const disflow_allocator *allocator, disflow_error *error);
size_t df_pyramid_scratch(const df_job *job);
/* Of one frame or of two. */
void df_build_pyramids(const df_job *job, const df_source *sources, int count, df_range range,
                       df_pyramid *pyramids);
/* Both have been reserved for one size of job. */
void df_copy_pyramid(const df_job *job, const df_pyramid *from, df_pyramid *to);
/* Builds them anew, from a stored level. */
void df_build_levels_above(const df_job *job, int base, df_pyramid *pyramid);

/* Where pixel 0 of a level lies, in pixels of the frame. */
float df_level_origin(const df_pyramid *pyramid, int scale);
