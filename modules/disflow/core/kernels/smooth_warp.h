/* Warping a block whose flow stays within a pixel of one whole displacement, as most do. All its
 * pixels then share their taps, so plain loads and 16-bit arithmetic serve. */
#pragma once

#include "kernels/refine_rows.h"

enum { ONE_SIXTH = 32768 / 6, ONE_HALF = 32768 / 2 };

/* Where the pixels land along one axis, from the middle tap, in vs_scale's unit. */
typedef struct offsets {
    vs back, forth; /* one of the two is 0 */
} offsets;

/* The correction is that of corrected_fraction. It is symmetric, so it serves both directions. */
DF_INLINE offsets offsets_of(split from_middle, int16_t correction) {
    const vs both = vs_pairs(vi_truncate(from_middle.columns[0] * (float)INT16_MAX),
                             vi_truncate(from_middle.columns[1] * (float)INT16_MAX));
    vs size = vs_abs(both);
    if (correction) {
        size += vs_scale(size - vs_scale(size, size),
                         vs_scale(INT16_MAX - size - size, vs_set(correction)));
    }
    const vs back = size & both >> 15;
    return (offsets){back, size - back};
}

DF_INLINE vs blend_three(vs before, vs middle, vs after, offsets at) {
    return middle + vs_scale(before - middle, at.back) + vs_scale(after - middle, at.forth);
}

DF_INLINE vs sample_block_bilinear(const int16_t *middle, ptrdiff_t stride, offsets x, offsets y) {
    vs rows[3];
    for (int r = 0; r < 3; r++) {
        const int16_t *row = middle + (r - 1) * stride;
        rows[r] = blend_three(vs_load(row - 1), vs_load(row), vs_load(row + 1), x);
    }
    return blend_three(rows[0], rows[1], rows[2], y);
}

/* The cubic B-spline's outer weights are cubes. The inner ones follow from its mean, which is the
 * offset, and its variance, which is a third. */
DF_INLINE void spline_weights(offsets at, vs weights[5]) {
    const vs offset = at.forth - at.back;
    const vs square = vs_scale(offset, offset);
    const vs sixth = vs_scale(square, vs_set(ONE_SIXTH));
    const vs shared = (square >> 1) + ONE_SIXTH;
    weights[0] = vs_scale(sixth, at.back);
    weights[4] = vs_scale(sixth, at.forth);
    weights[1] = shared - weights[0] * 3 - weights[4] - (offset >> 1);
    weights[3] = shared - weights[4] * 3 - weights[0] + (offset >> 1);
    weights[2] = (ONE_HALF - weights[0] - weights[1]) + (ONE_HALF - weights[3] - weights[4]);
}

DF_INLINE vs sample_block_bicubic(const int16_t *middle, ptrdiff_t stride, offsets x, offsets y) {
    vs across[5], down[5];
    spline_weights(x, across);
    spline_weights(y, down);
    vs sum = {0};
    DF_UNROLL(5)
    for (int r = 0; r < 5; r++) {
        vs row = {0};
        DF_UNROLL(5)
        for (int c = 0; c < 5; c++) {
            row += vs_scale(vs_load(middle + (r - 2) * stride + c - 2), across[c]);
        }
        sum += vs_scale(row, down[r]);
    }
    return sum;
}

/* The same filter at whole pixels, for the first frame. */
DF_INLINE vs blur_like_cubic(const int16_t *pixels, ptrdiff_t stride) {
    vs rows[3];
    for (int r = 0; r < 3; r++) {
        const int16_t *row = pixels + (r - 1) * stride;
        rows[r] = vs_load(row) +
                  vs_scale((vs_load(row - 1) - vs_load(row)) + (vs_load(row + 1) - vs_load(row)),
                           vs_set(ONE_SIXTH));
    }
    return rows[1] + vs_scale((rows[0] - rows[1]) + (rows[2] - rows[1]), vs_set(ONE_SIXTH));
}

/* Bit 0 is set where all of the 3x3 taps that have any weight hold data. */
DF_INLINE vs block_has_data(const int16_t *middle, ptrdiff_t stride, offsets x, offsets y) {
    vs rows[3];
    for (int r = 0; r < 3; r++) {
        const int16_t *row = middle + (r - 1) * stride;
        rows[r] =
            vs_load(row) & (vs_load(row - 1) | (x.back == 0)) & (vs_load(row + 1) | (x.forth == 0));
    }
    return rows[1] & (rows[0] | (y.back == 0)) & (rows[2] | (y.forth == 0));
}
