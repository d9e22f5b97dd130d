/* SPDX-License-Identifier: Apache-2.0 */
/* Densification with one weight a patch. That is a separable filter of the grid, and needs no
 * second look at the frames. */
#pragma once

#include "simd/vec.h"

/* A vector of pixels of a filtered row: sums of the weight, and of these values times the weight.
 */
enum { WEIGHT, FLOW_U, FLOW_V };

DF_INLINE vf patch_weights(df_patch_weights source, int x) {
    if (!source.residuals) {
        return source.given ? vf_load(source.given + x) : vf_set(1);
    }
    const vf fit = vf_reciprocal(vf_load(source.residuals + x) + DF_RESIDUAL_FLOOR);
    return fit * fit * fit;
}

static void filter_patch_row(const df_row_filter *filtering, df_vectors flow,
                             df_patch_weights weights, float *scratch, float *out) {
    const df_row_filter local = *filtering;
    const int capacity = df_round_up(local.columns + local.taps, VF_COUNT) + VF_COUNT;
    for (int x = 0; x < capacity; x += VF_COUNT) {
        vf values[DF_FILTERED_PLANES] = {0};
        if (x < local.columns) {
            values[WEIGHT] = patch_weights(weights, x);
            values[FLOW_U] = values[WEIGHT] * vf_load(flow.u + x);
            values[FLOW_V] = values[WEIGHT] * vf_load(flow.v + x);
        }
        for (int plane = 0; plane < DF_FILTERED_PLANES; plane++) {
            vf_store(scratch + plane * capacity + x,
                     vf_keep(vm_first(local.columns - x), values[plane]));
        }
    }
    for (int x = 0; x < df_round_up(local.width, VS_COUNT);
         x += VF_COUNT, out += DF_FILTERED_PLANES * VF_COUNT) {
        const vi index = vi_load(local.first + x) - local.first[x];
        const float *from = scratch + local.first[x];
        vf sums[DF_FILTERED_PLANES] = {0};
        for (int tap = 0; tap < local.taps; tap++) {
            const vf share = vf_load(local.shares + tap * local.pitch + x);
            for (int plane = 0; plane < DF_FILTERED_PLANES; plane++) {
                sums[plane] +=
                    share * (vf)vi_permute(vi_load(from + plane * capacity + tap), index);
            }
        }
        for (int plane = 0; plane < DF_FILTERED_PLANES; plane++) {
            vf_store(out + plane * VF_COUNT, sums[plane]);
        }
    }
}

DF_INLINE void blend_filtered_rows_as(float *const *rows, const float *shares, int count, int y,
                                      const df_flow *flow) {
    float *u = flow->u + y * flow->stride;
    float *v = flow->v + y * flow->stride;
    const int width = df_round_up(flow->width, VS_COUNT);
    int x = 0;
    for (; x < width; x += VF_COUNT) {
        vf sums[DF_FILTERED_PLANES];
        for (int plane = 0; plane < DF_FILTERED_PLANES; plane++) {
            const int at = x * DF_FILTERED_PLANES + plane * VF_COUNT;
            sums[plane] = shares[0] * vf_load(rows[0] + at);
            for (int i = 1; i < count; i++) {
                sums[plane] += shares[i] * vf_load(rows[i] + at);
            }
        }
        const vf estimate = vf_reciprocal(sums[WEIGHT]);
        const vf share = estimate * (2.0F - sums[WEIGHT] * estimate);
        vf_store(u + x, sums[FLOW_U] * share);
        vf_store(v + x, sums[FLOW_V] * share);
    }
    for (; x % DF_BLOCK; x += VF_COUNT) {
        vf_store(u + x, vf_set(0));
        vf_store(v + x, vf_set(0));
    }
}

static void blend_filtered_rows(float *const *rows, const float *shares, int count, int y,
                                const df_flow *flow) {
    assert(count > 0 && y >= 0);
    if (count <= 2) { /* a single row counts twice */
        blend_filtered_rows_as((float *[]){rows[0], rows[count - 1]},
                               (float[]){shares[0], shares[count - 1]}, 2, y, flow);
    } else {
        blend_filtered_rows_as(rows, shares, count, y, flow);
    }
}
