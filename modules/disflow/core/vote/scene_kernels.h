/* SPDX-License-Identifier: Apache-2.0 */
/* What the vote reads of a whole level, and the network that this calls for. */
#pragma once

#include "vote/feature_kernels.h"

#define EDGE_SHARE_OF_TEXTURE 0.02F /* a lone edge tells little, but more than a flat patch */
enum { SAMPLED_ROWS = 12, FAR_NEIGHBOUR = 3 };

/* Holes in the data are no trait of the scene. */
DF_INLINE vm is_seen(const df_vote_grid *in, int row, int x) {
    return vm_first(in->columns - x) &
           vf_less(vf_load(in->evidence.cost + row * in->pitch + x), vf_set(DF_UNSEEN_COST));
}

/* A patch is reliable as far as its texture outweighs its residual. */
static df_patch_sums sum_patches(const df_vote_grid *in) {
    vf seen = {0}, inverse = {0}, reliability = {0}, sum_u = {0}, sum_v = {0}, squares = {0},
       standing = {0};
    for (int row = 0; row < in->rows; row++) {
        for (int x = 0; x < in->columns; x += VF_COUNT) {
            const ptrdiff_t at = row * in->pitch + x;
            const vm present = vm_first(in->columns - x);
            const patch_facts own = facts_at(in, at);
            const vf u = vf_load(in->flow.u + at), v = vf_load(in->flow.v + at);
            const vf texture = own.weakest + EDGE_SHARE_OF_TEXTURE * own.trace;
            const vf share = vf_keep(
                present, texture * vf_reciprocal(texture + 4 * own.residual * own.residual + 0.2F) +
                             DF_TINY);
            seen += vf_keep(is_seen(in, row, x), vf_set(1));
            inverse += vf_keep(present, vf_reciprocal(own.residual + 0.1F));
            reliability += share;
            sum_u += share * u;
            sum_v += share * v;
            squares += share * (u * u + v * v);
            standing += share * vf_reciprocal(1.0F + 100.0F * (u * u + v * v));
            vf_store(in->reliability + row * in->pitch + x, share);
        }
    }
    return (df_patch_sums){vf_total(seen),    vf_total(inverse), vf_total(reliability),
                           vf_total(sum_u),   vf_total(sum_v),   vf_total(squares),
                           vf_total(standing)};
}

/* To the patches that many columns to the right and rows down, as far as there are any. */
DF_INLINE vf log_of_steps(const df_vote_grid *in, int row, int x, int count) {
    const ptrdiff_t at = row * in->pitch + x, down = df_min(count, in->rows - 1 - row) * in->pitch;
    vf sum = vf_set(LEAST_SQUARE);
    for (int c = 0; c < 2; c++) {
        const float *flow = (c ? in->flow.v : in->flow.u) + at;
        const vf across = vf_load(flow + count) - vf_load(flow),
                 below = vf_load(flow + down) - vf_load(flow);
        sum += across * across + below * below;
    }
    return vf_rough_log2(sum);
}

DF_INLINE float deviation_of(float mean, float mean_square) {
    return __builtin_sqrtf(__builtin_fabsf(mean_square - mean * mean));
}

/* The steps between neighbours tell noise, which is as large near as far, from slopes and outlines.
 */
static void sample_scene(const df_vote_grid *in, float *features) {
    enum { TEXTURE, STEP, SQUARED_TEXTURE, SQUARED_STEP, RELIABLE_STEP = DF_SAMPLED_FEATURES - 1 };
    vf sums[DF_SAMPLED_FEATURES] = {0}, seen = {0}, reliability = {0};
    const int rows = in->first->has_holes ? in->rows : df_min(in->rows, SAMPLED_ROWS);
    for (int i = 0; i < rows; i++) {
        const int row = (2 * i + 1) * in->rows / (2 * rows);
        for (int x = 0; x < in->columns; x += VF_COUNT) {
            const ptrdiff_t at = row * in->pitch + x;
            const patch_facts own = facts_at(in, at);
            const vf share = vf_load(in->reliability + row * in->pitch + x);
            const vf texture = vf_rough_log2(own.trace + 0.1F), step = log_of_steps(in, row, x, 1);
            const vf values[DF_SAMPLED_FEATURES] = {
                texture,
                step,
                texture * texture,
                step * step,
                log_of_steps(in, row, x, FAR_NEIGHBOUR) - step,
                vf_rough_log2(own.weakest + 0.03F) - texture,
                vf_rough_log2(own.residual + 0.1F),
                log_of_square(vf_load(in->flow.u + at), vf_load(in->flow.v + at)),
                share * step};
            DF_UNROLL(16)
            for (int k = 0; k < DF_SAMPLED_FEATURES; k++) {
                sums[k] += vf_keep(is_seen(in, row, x), values[k]);
            }
            seen += vf_keep(is_seen(in, row, x), vf_set(1));
            reliability += share;
        }
    }
    for (int k = 0; k < RELIABLE_STEP; k++) {
        features[k] = vf_total(sums[k]) / (vf_total(seen) + DF_TINY);
    }
    features[SQUARED_TEXTURE] = deviation_of(features[TEXTURE], features[SQUARED_TEXTURE]);
    features[SQUARED_STEP] = deviation_of(features[STEP], features[SQUARED_STEP]);
    features[RELIABLE_STEP] =
        vf_total(sums[RELIABLE_STEP]) / vf_total(reliability) - features[STEP];
}

static void mix_experts(const df_vote_grid *patches, df_vote_network *network) {
    const df_vote_weights *weights = patches->weights;
    float shares[DF_EXPERTS - 1];
    memcpy(shares, weights->gate_bias, sizeof shares);
    for (int i = 0; i < DF_SCENE_FEATURES; i++) {
        for (int k = 0; k < DF_EXPERTS - 1; k++) {
            shares[k] += patches->scene[i] * weights->gate[i][k];
        }
    }
    for (int k = 0; k < DF_EXPERTS - 1; k++) {
        shares[k] /= 1 + __builtin_fabsf(shares[k]);
    }
    for (int next = 0; next < DF_NETWORK_WEIGHTS; next += VF_COUNT) {
        const int at = df_min(next, DF_NETWORK_WEIGHTS - VF_COUNT);
        vf sum = vf_load(weights->experts[0] + at);
        DF_UNROLL(16)
        for (int k = 1; k < DF_EXPERTS; k++) {
            sum += vf_load(weights->experts[k] + at) * shares[k - 1];
        }
        vf_store((float *)network + at, sum);
    }
}
