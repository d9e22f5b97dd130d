/* SPDX-License-Identifier: Apache-2.0 */
/* Following each pixel of a first frame through a clip, on the finest level. For each frame, the
 * caller computes three flows, and passes them to the three steps in turn. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "simd/kernels.h"

typedef struct df_follower {
    df_following state;
    float *inpainting;
} df_follower;

/* The arena's memory is all 0. */
void df_lay_out_follower(const df_job *job, df_follower *follower, df_arena *arena);
void df_start_following(df_follower *follower, const df_level *first);

/* `step` leads from the frame before to the latest. Afterwards, state.best is a guess of the next
 * flow. */
void df_follow_chain(const df_job *job, df_follower *follower, const df_level *latest,
                     const df_flow *step);
/* `direct` leads from the first frame to the latest. `warped` gets the latest frame, moved back
 * onto the first. */
void df_follow_directly(const df_job *job, df_follower *follower, const df_flow *direct,
                        df_level *warped);
/* `rest` leads from the first frame to that warped one. */
void df_finish_following(const df_job *job, df_follower *follower, const df_flow *rest);
