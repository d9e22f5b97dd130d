/* SPDX-License-Identifier: Apache-2.0 */
/* Samples a level along a flow. */
#pragma once

#include "simd/vec.h"

/* Where a vector of pixels lands. Flow is mostly smooth, so they mostly land within a short
 * window of two rows, which a few loads and permutes read several times faster than a gather. */
typedef struct landing {
    vi index; /* into the window's pairs, or else into the level */
    vf fraction_x, fraction_y;
    vm lower_row;
    bool in_window;
    ptrdiff_t window; /* offset of its first pixel */
} landing;

DF_INLINE landing land(const df_level *level, vf at_x, vf at_y, vf u, vf v) {
    const vf whole_u = vf_floor(u);
    const vf whole_v = vf_floor(v);
    const vi x = vi_truncate(vf_clamp(at_x + whole_u, -2, (float)level->width));
    const vi y = vi_truncate(vf_clamp(at_y + whole_v, -2, (float)level->height));
    const int left = x[0] - VF_COUNT / 2;
    const int top = y[0] - (vm_bits(vi_less(y, vi_set(y[0]))) != 0);
    const vi column = x - left;
    const vi row = y - top;
    landing result = {.fraction_x = u - whole_u, .fraction_y = v - whole_v};
    result.in_window = !vm_bits(vi_less(vi_set(0), (vi)((vu)column / VS_COUNT | (vu)row / 2)));
    result.window = top * level->stride + left;
    result.lower_row = vi_less(vi_set(0), row);
    result.index = (column >> 1) + (column & 1) * VF_COUNT;
    if (!result.in_window) {
        result.index = y * (int32_t)level->stride + x;
    }
    return result;
}

/* pairs[r] holds the two pixels at each landing point of pixels + r * stride. */
DF_INLINE void load_from_window(const int16_t *pixels, ptrdiff_t stride, const landing *at,
                                int count, vi *pairs) {
    const int16_t *row = pixels + at->window;
    vi upper = vi_permute2(vi_load(row), vi_load(row + 1), at->index);
    for (int r = 0; r < count; r++) {
        row += stride;
        const vi lower = vi_permute2(vi_load(row), vi_load(row + 1), at->index);
        pairs[r] = vi_select(at->lower_row, lower, upper);
        upper = lower;
    }
}

/* Bit 0 is set where all taps with any weight hold data. */
DF_INLINE vi taps_with_data(vi upper, vi lower, const landing *at) {
    const vi rows = vi_select(vf_less(vf_set(0), at->fraction_y), upper & lower, upper);
    return vi_select(vf_less(vf_set(0), at->fraction_x), rows & rows >> 16, rows);
}

/* Weights of 14 bits, for vs_dot_pairs. */
#define TAP_UNIT 16384.0F
_Static_assert((int64_t)DF_WHITE *(int)TAP_UNIT <= INT32_MAX, "weighted taps have 32 bits");

DF_INLINE vf sample_bilinear(const int16_t *pixels, ptrdiff_t stride, const landing *at,
                             float correction, vi *has_data) {
    vi pairs[2];
    if (at->in_window) {
        load_from_window(pixels, stride, at, 2, pairs);
    } else {
        pairs[0] = vi_gather_pairs(pixels, at->index);
        pairs[1] = vi_gather_pairs(pixels + stride, at->index);
    }
    *has_data &= taps_with_data(pairs[0], pairs[1], at);
    const vi right = vi_truncate(corrected_fraction(at->fraction_x, vf_set(correction)) * TAP_UNIT);
    const vs weights = (vs)(((int)TAP_UNIT - right) | right << 16);
    return vf_lerp(vf_from(vs_dot_pairs((vs)pairs[0], weights)),
                   vf_from(vs_dot_pairs((vs)pairs[1], weights)),
                   corrected_fraction(at->fraction_y, vf_set(correction))) *
           (1.0F / TAP_UNIT);
}
