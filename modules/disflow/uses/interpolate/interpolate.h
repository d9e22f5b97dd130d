/* SPDX-License-Identifier: Apache-2.0 */
/* The motion at the pixels of a frame that lies between two others. */
#pragma once

#include "base/job.h"
#include "common/upscale.h"
#include "uses/simd/kernels.h"

/* Planes of the flows' level. */
typedef struct df_middle {
    df_flow motion; /* from the first frame to the second, through each pixel */
    df_flow shares; /* u is the second frame's share in each pixel; v is room to work in */
} df_middle;

/* flows and levels are those of the first frame and of the second. time is above 0 and below 1. */
void df_find_middle(const df_job *job, const df_flow flows[2], const df_level *const levels[2],
                    float time, const df_middle *middle);

/* A frame between two others, from both, each taken along the motion. */

size_t df_blend_scratch(const df_job *job);

/* `how` leads from the middle's level to the frames. */
void df_blend_frames(const df_job *job, const disflow_image frames[2], const df_middle *middle,
                     df_resampling how, float time, bool cubic, const disflow_map *result);
