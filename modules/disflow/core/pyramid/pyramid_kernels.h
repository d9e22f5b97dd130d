/* SPDX-License-Identifier: Apache-2.0 */
/* Low-pass and halve. The kernels for bytes and for pixels give the same for the same frame. */
#pragma once

#include "common/levels.h"
#include "simd/vec.h"

enum { LINE_PIXELS = 32 }; /* of a halved row, from one cache line of bytes */

/* The 16 weights add up to DF_GREY, so the plain sum is already a pixel. */
DF_INLINE int16_t halve_bytes_at(const uint8_t *const rows[4], int width, int outer, int x) {
    const int left = x > 0 ? 2 * x - 1 : 0;
    const int next = 2 * x + 1 < width ? 2 * x + 1 : width - 1;
    const int right = 2 * x + 2 < width ? 2 * x + 2 : width - 1;
    int across[4];
    for (int r = 0; r < 4; r++) {
        across[r] = outer * (rows[r][left] + rows[r][right]) +
                    (4 - outer) * (rows[r][2 * x] + rows[r][next]);
    }
    return (int16_t)((outer * (across[0] + across[3]) + (4 - outer) * (across[1] + across[2])) |
                     DF_HAS_DATA);
}

DF_INLINE vs weigh_byte_row(const uint8_t *from, int outer, int factor) {
    const int edge = outer * factor;
    const int centre = (4 - outer) * factor;
    return vs_weigh_bytes(from - 1, edge, centre) + vs_weigh_bytes(from + 1, centre, edge);
}

DF_INLINE void halve_byte_vector(const uint8_t *const rows[4], ptrdiff_t x, int outer,
                                 int16_t *out) {
    const vs sum =
        outer ? weigh_byte_row(rows[0] + 2 * x, 1, 1) + weigh_byte_row(rows[1] + 2 * x, 1, 3) +
                    weigh_byte_row(rows[2] + 2 * x, 1, 3) + weigh_byte_row(rows[3] + 2 * x, 1, 1)
              : vs_weigh_bytes(rows[1] + 2 * x, 16, 16) + vs_weigh_bytes(rows[2] + 2 * x, 16, 16);
    vs_store(out + x, sum | DF_HAS_DATA);
}

/* Covers the columns from begin to end, a vector or more, whose taps all lie in the rows. */
DF_INLINE void halve_inner_bytes(const uint8_t *const rows[4], int begin, int end, int outer,
                                 ptrdiff_t ahead, int16_t *out) {
    const uint8_t *const from[4] = {rows[0], rows[1], rows[2], rows[3]};
    ptrdiff_t x = begin;
    for (;; x += LINE_PIXELS) {
        if (ahead) {
            prefetch_from_memory(from[2] + 2 * x, ahead);
            prefetch_from_memory(from[3] + 2 * x, ahead);
        }
        if (x >= end - LINE_PIXELS) {
            break;
        }
        DF_UNROLL(4)
        for (int i = 0; i < LINE_PIXELS; i += VS_COUNT) {
            halve_byte_vector(from, x + i, outer, out);
        }
    }
    for (; x < end; x += VS_COUNT) {
        halve_byte_vector(from, df_min((int)x, end - VS_COUNT), outer, out);
    }
}

static void halve_bytes(const uint8_t *const rows[4], int width, int outer, ptrdiff_t ahead,
                        int16_t *out) {
    assert(width > 0 && (outer == 0 || outer == 1));
    const int begin = outer;
    const int end = (width - outer) / 2;
    const bool wide = end - begin >= VS_COUNT;
    if (wide && outer) {
        halve_inner_bytes(rows, begin, end, 1, ahead, out);
        out[0] = halve_bytes_at(rows, width, outer, 0);
    } else if (wide) {
        halve_inner_bytes(rows, begin, end, 0, ahead, out);
    }
    for (int x = wide ? end : 0; x < (width + 1) / 2; x++) {
        out[x] = halve_bytes_at(rows, width, outer, x);
    }
}

/* Of eight rows, so that pairs of columns add up to a pixel. */
static const int QUARTERING_TAPS[8] = {2, 2, 6, 6, 6, 6, 2, 2};

DF_INLINE void filter_eight_rows(const uint8_t *const rows[8], ptrdiff_t x, int16_t *half) {
    vs sum = vs_set(DF_HAS_DATA);
    DF_UNROLL(8)
    for (int r = 0; r < 8; r++) {
        sum += vs_weigh_bytes(rows[r] + 2 * x, QUARTERING_TAPS[r], QUARTERING_TAPS[r]);
    }
    vs_store(half + x, sum);
}

/* A row of the level between, with the second halving's vertical filter already applied. */
DF_INLINE void filter_half_row(const uint8_t *const rows[8], int width, ptrdiff_t ahead,
                               int16_t *half) {
    const uint8_t *const from[8] = {rows[0], rows[1], rows[2], rows[3],
                                    rows[4], rows[5], rows[6], rows[7]};
    const int end = width / 2 >= VS_COUNT ? width / 2 : 0;
    ptrdiff_t x = 0;
    for (; x + LINE_PIXELS <= end; x += LINE_PIXELS) {
        DF_UNROLL(4)
        for (int r = 4; r < 8; r++) {
            prefetch_from_memory(from[r] + 2 * x, ahead);
        }
        DF_UNROLL(4)
        for (int i = 0; i < LINE_PIXELS; i += VS_COUNT) {
            filter_eight_rows(from, x + i, half);
        }
    }
    for (; x < end; x += VS_COUNT) {
        filter_eight_rows(from, df_min((int)x, end - VS_COUNT), half);
    }
    for (x = end; 2 * x < width; x++) {
        int sum = DF_HAS_DATA;
        for (int r = 0; r < 8; r++) {
            sum +=
                QUARTERING_TAPS[r] * (rows[r][2 * x] + rows[r][df_min(2 * (int)x + 1, width - 1)]);
        }
        half[x] = (int16_t)sum;
    }
    df_pad_for_halving(half, (width + 1) / 2);
}

static void quarter_bytes(const uint8_t *const rows[8], int width, ptrdiff_t ahead, int16_t *half,
                          int16_t *out) {
    assert(width > 0);
    filter_half_row(rows, width, ahead, half);
    const vs rising = vs_pairs(vi_set(1), vi_set(3)), falling = vs_pairs(vi_set(3), vi_set(1));
    for (int x = 0; 4 * x < width; x += VS_COUNT) {
        vi halves[2];
        for (int h = 0; h < 2; h++) {
            const int16_t *from = half + (2 * x + h * VS_COUNT);
            const vi sum =
                vs_dot_pairs(vs_load(from - 1), rising) + vs_dot_pairs(vs_load(from + 1), falling);
            halves[h] = (sum - 4) >> 3; /* rounds, and takes out the inputs' data bits */
        }
        vs_store(out + x, vs_narrow(halves[0], halves[1]) | DF_HAS_DATA);
    }
}

/* What pairs of columns give as the left two taps of a pixel, and as the right two. */
typedef struct tap_sums {
    vi left, right;
} tap_sums;

/* Two rows of equal weight are added first: two pixels still fit in 16 bits. */
DF_INLINE tap_sums weigh_pixel_rows(const int16_t *const rows[4], int at, int outer) {
    const vs outside = vs_wrapping_add(vs_load(rows[0] + at), vs_load(rows[3] + at));
    const vs inside = vs_wrapping_add(vs_load(rows[1] + at), vs_load(rows[2] + at));
    const vi corner = vi_set(outer * outer), edge = vi_set(outer * (4 - outer));
    const vi centre = vi_set((4 - outer) * (4 - outer));
    return (tap_sums){vs_dot_pairs(outside, vs_pairs(corner, edge)) +
                          vs_dot_pairs(inside, vs_pairs(edge, centre)),
                      vs_dot_pairs(outside, vs_pairs(edge, corner)) +
                          vs_dot_pairs(inside, vs_pairs(centre, edge))};
}

static void halve_pixels(const int16_t *const rows[4], int width, int outer, int16_t *out) {
    assert(width > 0 && (outer == 0 || outer == 1));
    const int16_t *const from[4] = {rows[0], rows[1], rows[2], rows[3]};
    tap_sums here = weigh_pixel_rows(from, -1, outer);
    for (int x = 0; 2 * x < width; x += VS_COUNT) {
        vi halves[2];
        for (int h = 0; h < 2; h++) {
            const tap_sums next = weigh_pixel_rows(from, 2 * x + (h + 1) * VS_COUNT - 1, outer);
            const vi sum = here.left + (vi)vf_next((vf)here.right, (vf)next.right);
            /* Rounds, and takes out the inputs' data bits. */
            halves[h] = (sum - DF_GREY / 2) >> DF_GREY_BITS;
            here = next;
        }
        vs_store(out + x, vs_narrow(halves[0], halves[1]) | DF_HAS_DATA);
    }
}

static void halve_with_holes(const int16_t *const rows[4], int width, int outer, int16_t *out) {
    const vs taps[2] = {vs_pairs(vi_set(outer), vi_set(4 - outer)),
                        vs_pairs(vi_set(4 - outer), vi_set(outer))};
    for (int x = 0; 2 * x < width; x += VS_COUNT) {
        vi halves[2];
        for (int h = 0; h < 2; h++) {
            vi sum = {0}, weight = {0};
            for (int i = 0; i < 4;
                 i++) { /* the outer rows or the inner, on the left or the right */
                const int at = 2 * x + h * VS_COUNT + i % 2 * 2 - 1;
                const vs a = vs_load(rows[i / 2] + at);
                const vs b = vs_load(rows[3 - i / 2] + at);
                const vs factors = taps[i % 2] * (int16_t)(i / 2 ? 4 - outer : outer);
                sum += vs_dot_pairs(vs_wrapping_add(a & data_mask(a), b & data_mask(b)), factors);
                weight += vs_dot_pairs((a & DF_HAS_DATA) + (b & DF_HAS_DATA), factors);
            }
            const vf mean = vf_from(sum - (weight >> 1)) / vf_max(vf_from(weight), vf_set(1));
            halves[h] = vi_select(vi_less(weight, vi_set(DF_GREY / 2)), vi_set(0),
                                  vi_truncate(mean) | DF_HAS_DATA);
        }
        vs_store(out + x, vs_narrow(halves[0], halves[1]));
    }
}

DF_INLINE vi steps_from(const int16_t *pixels, ptrdiff_t stride, int gap, vs counted) {
    const vs here = vs_load(pixels);
    return pair_sums(
        (vs_abs(vs_load(pixels + gap) - here) + vs_abs(vs_load(pixels + gap * stride) - here)) &
        counted);
}

/* Every second row, with the step to the row below, sees each pixel. The border is left out: its
 * repeated pixels do not cancel a fine pattern as the others do. */
static float measure_contrast(const df_level *level, int gap) {
    const vs ramp = vs_pairs(vi_ramp() * 2, vi_ramp() * 2 + 1);
    const int columns = level->width - 3;
    const int unmasked = level->has_holes ? 0 : columns / VS_COUNT * VS_COUNT;
    const ptrdiff_t stride = level->stride;
    vf total = {0};
    vi count = {0};
    int rows = 0;
    for (int c = 0; c < level->channels; c++) {
        for (int y = 1; y < level->height - 2; y += 2, rows++) {
            const int16_t *row = level->pixels + c * level->channel_stride + y * stride + 1;
            vi sum = {0};
            for (int x = 0; x < unmasked; x += VS_COUNT) {
                sum += steps_from(row + x, stride, gap, vs_set(-1));
            }
            for (int x = unmasked; x < columns; x += VS_COUNT) {
                const vs counted = data_mask(vs_load(row + x) & vs_load(row + x + gap) &
                                             vs_load(row + x + gap * stride)) &
                                   (ramp < (int16_t)(columns - x));
                sum += steps_from(row + x, stride, gap, counted);
                count -= pair_sums(counted);
            }
            total += vf_from(sum);
        }
    }
    const float pixels = (float)rows * (float)unmasked + vf_total(vf_from(count));
    return vf_total(total) / (DF_GREY * (pixels + DF_TINY));
}
