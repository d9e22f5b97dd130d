/* SPDX-License-Identifier: Apache-2.0 */
/* A frame between two others, from both, each taken along the motion. */
#pragma once

#include "fields/middle.h"
#include "output/upscale.h"

size_t df_blend_scratch(const df_job *job);

/* `how` leads from the middle's level to the frames. */
void df_blend_frames(const df_job *job, const disflow_image frames[2], const df_middle *middle,
                     df_resampling how, float time, bool cubic, const disflow_map *result);
