/* SPDX-License-Identifier: Apache-2.0 */
/* What the vote reads of each patch. The fit reads it through the same code. */
#pragma once

#include "vote/region_kernels.h"

/* Grey levels. An unseen patch is told from a bad match by its other features. */
#define LEAST_RESIDUAL 0.15F /* grey levels: a smaller one is an accident of rounding */
#define LARGEST_RESIDUAL 100.0F
#define HOLE_SUPPORT 25.0F /* of a region, out of 841, at which it counts as much as the scene */
#define LEAST_SQUARE 1e-5F /* squared pixels; a creep moves a coarse level by little more */

/* A patch's evidence as the vote reads it. */
typedef struct patch_facts {
    vf residual, trace;
    vf weakest; /* about the Hessian's smaller eigenvalue */
} patch_facts;

DF_INLINE patch_facts facts_at(const df_vote_grid *in, ptrdiff_t at) {
    const vf xx = vf_load(in->evidence.xx + at), xy = vf_load(in->evidence.xy + at),
             yy = vf_load(in->evidence.yy + at);
    const vf weakest = vf_max(xx * yy - xy * xy, vf_set(0)) * vf_reciprocal(xx + yy + 1e-3F);
    return (patch_facts){
        vf_clamp(vf_load(in->evidence.cost + at), LEAST_RESIDUAL, LARGEST_RESIDUAL), xx + yy,
        in->stereo ? 0.25F * xx : weakest};
}

DF_INLINE vf log_of_square(vf u, vf v) { return vf_rough_log2(u * u + (v * v + LEAST_SQUARE)); }

/* From a patch's flow to the mean of its four neighbours'. */
DF_INLINE vf roughness(const df_vote_grid *in, const float *at, int row) {
    const ptrdiff_t above = row > 0 ? -in->pitch : 0, below = row < in->rows - 1 ? in->pitch : 0;
    return (vf_load(at - 1) + vf_load(at + 1) + vf_load(at + above) + vf_load(at + below)) * 0.25F -
           vf_load(at);
}

DF_INLINE void find_features(const df_vote_grid *in, int row, int column, const float *column_sums,
                             float *terms, vf out[DF_PATCH_FEATURES]) {
    const ptrdiff_t at = row * in->pitch + column;
    const patch_facts own = facts_at(in, at);
    const vf u = vf_load(in->flow.u + at), v = vf_load(in->flow.v + at);
    const vi columns = vi_ramp() + column;
    const int half = in->patch_size / 2;
    const vf x = vf_from(columns * in->stride + half) + u;
    const vf y = (float)(df_min(row * in->row_stride, in->last_y) + half) + v;
    const vf outside =
        vf_max(vf_max(-x, x - (float)in->first->width), vf_max(-y, y - (float)in->first->height));
    out[0] = vf_rough_log2(own.residual + 0.1F);
    out[1] = vf_rough_log2(own.trace + 0.1F);
    out[2] = vf_rough_log2(own.weakest + 0.03F);
    out[3] = vf_clamp(outside * (1 / (float)in->patch_size) + 0.5F, 0, 1);
    out[4] =
        log_of_square(roughness(in, in->flow.u + at, row), roughness(in, in->flow.v + at, row));
    out[5] = log_of_square(u - in->scene_u, v - in->scene_v);
    out[6] = log_of_square(u, v);
    out[7] = row > 0 && row < in->rows - 1
                 ? vf_keep(vi_outside(columns - 1, in->columns - 3), vf_set(1))
                 : vf_set(1);
    const region around = fit_region(column_sums + column, in->pitch);
    /* In a hole in the data, a patch takes this flow. Deep in one, it is the scene's. */
    const vf reached = in->first->has_holes || in->second->has_holes
                           ? around.support / (around.support + HOLE_SUPPORT)
                           : vf_set(1);
    vf_store(df_term_row(in, terms, DF_REGION_U) + column,
             vf_lerp(vf_set(in->scene_u), around.flow[0], reached));
    vf_store(df_term_row(in, terms, DF_REGION_V) + column,
             vf_lerp(vf_set(in->scene_v), around.flow[1], reached));
    out[8] = log_of_square(u - around.flow[0], v - around.flow[1]);
    out[9] = vf_rough_log2(vf_max(around.variance, vf_set(0)) + 10 * LEAST_SQUARE);
    out[10] = vf_rough_log2(around.support + 1);
    /* Pixels that have not changed are evidence of rest only as far as they have contrast. */
    out[11] = vf_rough_log2(vf_load(in->change + at) + 0.1F);
    out[12] = vf_rough_log2(vf_load(in->contrast + at) + 0.3F);
    out[13] = log_of_square(u - vf_load(in->start.u + at), v - vf_load(in->start.v + at));
    /* How firmly the frames speak for the search's move. */
    out[14] = vf_rough_log2(
                  vf_clamp(vf_load(in->start_cost + at), LEAST_RESIDUAL, LARGEST_RESIDUAL) + 0.1F) -
              out[0];
}
