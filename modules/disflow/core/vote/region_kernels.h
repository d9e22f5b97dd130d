/* SPDX-License-Identifier: Apache-2.0 */
/* Fits a plane to the flow of the 7x7 patches around each, by weighted least squares. Unlike a
 * mean, it carries a slope on to the frame's border, and across patches that found nothing. */
#pragma once

#include "simd/vec.h"

enum { REGION_REACH = 3 };
#define REGION_DAMPING 0.5F /* squared steps between patches */

/* Sums down a region's column, each patch counted by its reliability. y is from the centre. */
enum { OF_1, OF_Y, OF_YY, OF_U, OF_UY, OF_V, OF_VY, OF_SQUARED_SPEED };
_Static_assert(OF_SQUARED_SPEED + 1 == DF_COLUMN_SUMS, "each has a row");

DF_INLINE float region_tap(int offset) {
    return (float)(REGION_REACH + 2 - df_max(offset, -offset));
}

/* Whether the centres of a vector of patches all lie in that set of tiles. */
DF_INLINE bool lies_in(const df_vote_grid *in, const uint8_t *set, int row, int column) {
    const int half = in->patch_size / 2, last = in->first->width - 1;
    const int left = df_min(column * in->stride + half, last);
    const int right = df_min(left + (VF_COUNT - 1) * in->stride, last);
    return df_run_at(df_row_of_set(&in->tiles, set, row * in->row_stride + half), left) >
           right - left + left % DF_TILE_WIDTH;
}

/* The sums are 0 beside the grid. */
DF_INLINE void sum_region_columns(const df_vote_grid *in, int row, float *out) {
    for (int x = 0; x < in->columns; x += VF_COUNT) {
        vf sums[OF_SQUARED_SPEED + 1] = {0};
        const int end =
            lies_in(in, in->tiles.interior, row, x) ? 0 : df_min(row + REGION_REACH + 1, in->rows);
        for (int other = df_max(row - REGION_REACH, 0); other < end; other++) {
            const float y = (float)(other - row);
            const vf share =
                vf_load(in->reliability + other * in->pitch + x) * region_tap(other - row);
            const vf u = vf_load(in->flow.u + other * in->pitch + x),
                     v = vf_load(in->flow.v + other * in->pitch + x);
            sums[OF_1] += share;
            sums[OF_Y] += share * y;
            sums[OF_YY] += share * y * y;
            sums[OF_U] += share * u;
            sums[OF_UY] += share * y * u;
            sums[OF_V] += share * v;
            sums[OF_VY] += share * y * v;
            sums[OF_SQUARED_SPEED] += share * (u * u + v * v);
        }
        DF_UNROLL(8)
        for (int i = 0; i <= OF_SQUARED_SPEED; i++) {
            vf_store(out + i * in->pitch + x, sums[i]);
        }
    }
    for (int i = 0; i <= OF_SQUARED_SPEED; i++, out += in->pitch) {
        memset(out - REGION_REACH, 0, sizeof(float[REGION_REACH]));
        memset(out + df_round_up(in->columns, VF_COUNT), 0, sizeof(float[REGION_REACH]));
    }
}

/* Across the region, of a column's sum times a power of its x. */
DF_INLINE vf region_sum(const float *column, int power) {
    vf sum = power ? vf_set(-0.0F) : vf_load(column) * region_tap(0);
    DF_UNROLL(4)
    for (int x = 1; x <= REGION_REACH; x++) {
        const vf left = vf_load(column - x), right = vf_load(column + x);
        sum +=
            (power == 1 ? right - left : right + left) * (region_tap(x) * (float)(power == 2 ? x * x
                                                                                  : power    ? x
                                                                                             : 1));
    }
    return sum;
}

typedef struct region {
    vf flow[2];  /* at its centre */
    vf variance; /* of the patches around the plane */
    vf support;
} region;

DF_INLINE region fit_region(const float *sums, ptrdiff_t pitch) {
    region fit = {.support = region_sum(sums, 0) + 1e-12F};
    const vf share = 1.0F / fit.support;
    const vf x = region_sum(sums, 1) * share, y = region_sum(sums + OF_Y * pitch, 0) * share;
    const vf per_xx = vf_reciprocal(region_sum(sums, 2) * share - x * x + REGION_DAMPING);
    const vf per_yy =
        vf_reciprocal(region_sum(sums + OF_YY * pitch, 0) * share - y * y + REGION_DAMPING);
    fit.variance = region_sum(sums + OF_SQUARED_SPEED * pitch, 0) * share;
    DF_UNROLL(2)
    for (int i = 0; i < 2; i++) {
        const float *flow = sums + (i ? OF_V : OF_U) * pitch;
        const vf mean = region_sum(flow, 0) * share;
        const vf across = region_sum(flow, 1) * share - mean * x,
                 down = region_sum(flow + pitch, 0) * share - mean * y;
        fit.flow[i] = mean - across * per_xx * x - down * per_yy * y;
        fit.variance -= mean * mean + across * per_xx * across + down * per_yy * down;
    }
    return fit;
}
