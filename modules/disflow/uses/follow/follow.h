/* SPDX-License-Identifier: Apache-2.0 */
/* Following each pixel of a first frame through a clip, on the finest level. For each frame, the
 * caller computes three flows, and passes them to the three steps in turn. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "base/planes.h"
#include "common/upscale.h"
#include "uses/follow/contract.h"
#include "uses/simd/kernels.h"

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

/* What following measures once for a whole frame, from a sample of its pixels. */

/* The gain and offset, along the chain. They stay if too little is visible. */
void df_estimate_light(df_following *state);
/* From the chain's residuals. */
void df_estimate_noise(df_following *state);
/* A robust affine fit to the best flow less `base`, which may be NULL, where texture matches. With
 * it, pixels outside the frame keep up with a camera that turns or zooms. */
void df_estimate_trend(df_following *state, const df_flow *base);
/* The same fit to the prediction of all pixels. */
void df_estimate_scene(df_following *state);

/* Smooth flow in the holes of a flow, by pushing it up a pyramid and pulling it down again. */

size_t df_inpainting_floats(int width, int height);

/* The flow is 0 where the weight is. Weights run from 0 to 1, and have the flow's shape. With no
 * weight at all, the result is 0. */
void df_inpaint_flow(const df_flow *flow, const float *weights, float *scratch);

/* What following has found, at the caller's pixels or points. */

/* `how` leads from the level to the maps, of which either may be NULL. */
void df_write_followed(const df_job *job, const df_following *state, df_resampling how,
                       const disflow_map *flow, const disflow_map *visible);

/* The flow of a point, in the units of `how`. Returns whether it is visible. */
bool df_followed_at(const df_following *state, df_resampling how, float x, float y,
                    float motion[2]);
