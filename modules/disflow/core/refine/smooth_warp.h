/* SPDX-License-Identifier: Apache-2.0 */
/* Warping a block whose flow stays within a pixel of one whole displacement, as most do. All its
 * pixels then share their taps, so plain loads and 16-bit arithmetic serve. */
#pragma once

#include "refine/refine_rows.h"

enum { ONE_SIXTH = 32768 / 6 };

/* Where the pixels land along one axis, from the middle tap, in vs_scale's unit. */
typedef struct tap_shares {
    vs back, forth; /* one of the two is 0 */
} tap_shares;

/* The correction is that of corrected_fraction. It is symmetric, so it serves both directions. */
DF_INLINE tap_shares tap_shares_of(split from_middle, int16_t correction) {
    const vs both = vs_pairs(vi_truncate(from_middle.columns[0] * (float)INT16_MAX),
                             vi_truncate(from_middle.columns[1] * (float)INT16_MAX));
    vs size = vs_abs(both);
    if (correction) {
        size += vs_scale(size - vs_scale(size, size),
                         vs_scale(vs_wrapping_add(INT16_MAX - size, -size), vs_set(correction)));
    }
    const vs back = size & both >> 15;
    return (tap_shares){back, size - back};
}

DF_INLINE vs blend_three(vs before, vs middle, vs after, tap_shares at) {
    return middle + vs_scale(before - middle, at.back) + vs_scale(after - middle, at.forth);
}

DF_INLINE vs sample_block_bilinear(const int16_t *middle, ptrdiff_t stride, tap_shares x,
                                   tap_shares y) {
    vs rows[3];
    for (int r = 0; r < 3; r++) {
        const int16_t *row = middle + (r - 1) * stride;
        rows[r] = blend_three(vs_load(row - 1), vs_load(row), vs_load(row + 1), x);
    }
    return blend_three(rows[0], rows[1], rows[2], y);
}

/* Of five taps: the outer two, and the sum and the difference of the inner two. */
typedef struct spline {
    vs first, last, inner_sum, inner_difference;
} spline;

/* The cubic B-spline's outer weights are cubes. The inner ones follow from its mean, which is the
 * offset, and its variance, which is a third. */
DF_INLINE spline spline_at(tap_shares at) {
    const vs offset = at.forth - at.back;
    const vs square = vs_scale(offset, offset);
    const vs sixth = vs_scale(square, vs_set(ONE_SIXTH));
    const vs first = vs_scale(sixth, at.back), last = vs_scale(sixth, at.forth);
    return (spline){first, last, (square >> 1) + ONE_SIXTH - (first + last) * 2,
                    (offset >> 1) + first - last};
}

/* The weights sum to 1, so only the differences from the middle tap need scaling and rounding. */
DF_INLINE vs blend_five(const vs taps[5], spline weights) {
    return taps[2] + vs_scale((taps[1] - taps[2]) + (taps[3] - taps[2]), weights.inner_sum) +
           vs_scale(taps[3] - taps[1], weights.inner_difference) +
           (vs_scale(taps[0] - taps[2], weights.first) + vs_scale(taps[4] - taps[2], weights.last));
}

DF_INLINE vs sample_block_bicubic(const int16_t *middle, ptrdiff_t stride, tap_shares x,
                                  tap_shares y) {
    const spline across = spline_at(x), down = spline_at(y);
    vs rows[5];
    DF_UNROLL(5)
    for (int r = 0; r < 5; r++) {
        const int16_t *row = middle + (r - 2) * stride;
        const vs taps[5] = {vs_load(row - 2), vs_load(row - 1), vs_load(row), vs_load(row + 1),
                            vs_load(row + 2)};
        rows[r] = blend_five(taps, across);
    }
    return blend_five(rows, down);
}

/* What blend_five gives at no offset. */
DF_INLINE vs blur_three(vs before, vs middle, vs after) {
    return middle + vs_scale((before - middle) + (after - middle), vs_set(ONE_SIXTH));
}

/* The same filter at whole pixels, for the first frame. It also rounds the same, so that identical
 * frames do not differ at all. */
DF_INLINE vs blur_like_cubic(const int16_t *pixels, ptrdiff_t stride) {
    vs rows[3];
    for (int r = 0; r < 3; r++) {
        const int16_t *row = pixels + (r - 1) * stride;
        rows[r] = blur_three(vs_load(row - 1), vs_load(row), vs_load(row + 1));
    }
    return blur_three(rows[0], rows[1], rows[2]);
}

/* Bit 0 is set where all of the 3x3 taps that have any weight hold data. */
DF_INLINE vs block_has_data(const int16_t *middle, ptrdiff_t stride, tap_shares x, tap_shares y) {
    vs rows[3];
    for (int r = 0; r < 3; r++) {
        const int16_t *row = middle + (r - 1) * stride;
        rows[r] =
            vs_load(row) & (vs_load(row - 1) | (x.back == 0)) & (vs_load(row + 1) | (x.forth == 0));
    }
    return rows[1] & (rows[0] | (y.back == 0)) & (rows[2] | (y.forth == 0));
}
