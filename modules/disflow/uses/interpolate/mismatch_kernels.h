/* SPDX-License-Identifier: Apache-2.0 */
/* How well two frames agree along a candidate motion. */
#pragma once

#include "simd/vec.h"
#include "uses/interpolate/contract.h"

/* Bilinear, in the middle channel. Outside, the nearest pixel serves. */
DF_INLINE vf sample_level(const df_level *level, vf x, vf y) {
    const int16_t *pixels = level->pixels + level->channels / 2 * level->channel_stride;
    x = vf_clamp(x, 0, (float)(level->width - 1));
    y = vf_clamp(y, 0, (float)(level->height - 1));
    const vi column = vi_truncate(x), row = vi_truncate(y);
    vf rows[2];
    for (int r = 0; r < 2; r++) {
        const vi pair =
            vi_gather_pairs(pixels + r * level->stride, row * (int)level->stride + column);
        rows[r] = vf_lerp(vf_from(pair & 0xFFFF), vf_from(pair >> 16), x - vf_from(column));
    }
    return vf_lerp(rows[0], rows[1], y - vf_from(row));
}

/* Each sum lands DF_BETWEEN_BLUR steps before its centre. */
DF_INLINE void sum_box(const float *from, ptrdiff_t step, int rows, float *to) {
    for (int at = 0; at < rows * DF_BETWEEN_STRIDE; at += VF_COUNT) {
        vf sum = vf_load(from + at);
        for (int k = 1; k <= 2 * DF_BETWEEN_BLUR; k++) {
            sum += vf_load(from + at + k * step);
        }
        vf_store(to + at, sum);
    }
}

static void find_mismatch(const df_between_tile *tile, df_candidate *candidate, float *spare) {
    enum { BOX = 2 * DF_BETWEEN_BLUR + 1, KEPT_ROWS = DF_BETWEEN_SIDE - 4 * DF_BETWEEN_BLUR };
    const float before = -tile->time, after = 1 - tile->time;
    for (int row = 0; row < DF_BETWEEN_SIDE; row++) {
        for (int column = 0; column < DF_BETWEEN_STRIDE; column += VF_COUNT) {
            const int at = row * DF_BETWEEN_STRIDE + column;
            const vf x = vf_from(vi_ramp() + (tile->x + column)),
                     y = vf_set((float)(tile->y + row));
            const vf u = vf_load(candidate->u + at), v = vf_load(candidate->v + at);
            const vf difference = sample_level(tile->levels[0], x + before * u, y + before * v) -
                                  sample_level(tile->levels[1], x + after * u, y + after * v);
            vf_store(spare + at, vf_abs(difference) * (1.0F / (DF_GREY * BOX * BOX * BOX * BOX)));
        }
    }
    sum_box(spare, DF_BETWEEN_STRIDE, KEPT_ROWS + BOX - 1, spare);
    sum_box(spare, DF_BETWEEN_STRIDE, KEPT_ROWS, spare);
    sum_box(spare, 1, KEPT_ROWS, spare);
    sum_box(spare, 1, KEPT_ROWS,
            candidate->weight + (ptrdiff_t)2 * DF_BETWEEN_BLUR * (DF_BETWEEN_STRIDE + 1));
}
