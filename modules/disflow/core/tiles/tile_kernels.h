/* SPDX-License-Identifier: Apache-2.0 */
/* The evidence by which a tile is skipped. */
#pragma once

#include "simd/vec.h"

/* Differences are shifted by this, so that a column of products fits in 32 bits. */
enum { TILE_SHIFT = 2, CELL_ROWS = 4, CELL_COLUMNS = 4 };

_Static_assert((int64_t)2 * DF_TILE_HEIGHT * (DF_WHITE / 4 + 1) * (DF_WHITE / 4 + 1) <= INT32_MAX,
               "a column of a tile is added in 32 bits");

/* Sums of products of the gradient (x, y) and the change (t), for pairs of columns. */
typedef struct tile_sums {
    vi xx, yy, xt, yt;
} tile_sums;

/* Adds CELL_ROWS rows of a block, and returns their squared change. That is of all channels; the
 * rest is of the middle one. Pixels that either frame lacks count as unchanged. */
DF_INLINE vi add_cell_rows(const df_level *first, const df_level *second, ptrdiff_t at,
                           tile_sums *sums) {
    const ptrdiff_t stride = first->stride;
    vi tt = {0};
    for (int r = 0; r < CELL_ROWS; r++, at += stride) {
        const int16_t *own = first->pixels + at;
        const vs here = vs_load(own), there = vs_load(second->pixels + at);
        const vs seen = data_mask(here & there);
        const vs t = (there - here) >> TILE_SHIFT & seen;
        const vs x = (vs_load(own + 1) - vs_load(own - 1)) >> TILE_SHIFT & seen;
        const vs y = (vs_load(own + stride) - vs_load(own - stride)) >> TILE_SHIFT & seen;
        tt += vs_dot_pairs(t, t);
        *sums = (tile_sums){sums->xx + vs_dot_pairs(x, x), sums->yy + vs_dot_pairs(y, y),
                            sums->xt + vs_dot_pairs(x, t), sums->yt + vs_dot_pairs(y, t)};
        for (int side = -1; first->channels > 1 && side <= 1; side += 2) {
            const ptrdiff_t other = at + side * first->channel_stride;
            const vs more =
                (vs_load(second->pixels + other) - vs_load(first->pixels + other)) >> TILE_SHIFT &
                seen;
            tt += vs_dot_pairs(more, more);
        }
    }
    return tt;
}

/* From pairs of columns in two blocks, to cells of four columns. */
DF_INLINE vf join_pairs(vi left, vi right) {
    return vf_even(vf_from(left), vf_from(right)) + vf_odd(vf_from(left), vf_from(right));
}

static df_tile_survey survey_tile(const df_level *first, const df_level *second, int left,
                                  int top) {
    const int rows = df_min(DF_TILE_HEIGHT, first->height - top);
    const ptrdiff_t corner =
        first->channels / 2 * first->channel_stride + top * first->stride + left;
    vf change = {0}, worst = {0}, stirred = {0}, coherent = {0}, texture = {0};
    for (int y = 0; y < rows; y += 2 * CELL_ROWS) {
        vf before[2] = {0};
        for (int x = 0; x < DF_TILE_WIDTH; x += 2 * VS_COUNT) {
            const bool has_two = x + VS_COUNT < DF_TILE_WIDTH;
            tile_sums sums[2] = {0};
            for (int half = y; half < y + 2 * CELL_ROWS; half += CELL_ROWS) {
                const ptrdiff_t at = corner + half * first->stride + x;
                const vf cells = join_pairs(
                    add_cell_rows(first, second, at, &sums[0]),
                    has_two ? add_cell_rows(first, second, at + VS_COUNT, &sums[1]) : vi_set(0));
                change += cells;
                worst = vf_max(worst, cells);
            }
            const vf squares[2] = {join_pairs(sums[0].xx, sums[1].xx),
                                   join_pairs(sums[0].yy, sums[1].yy)};
            const vf products[2] = {join_pairs(sums[0].xt, sums[1].xt),
                                    join_pairs(sums[0].yt, sums[1].yt)};
            for (int axis = 0; axis < 2; axis++) {
                const vf along_gradient = products[axis] / vf_sqrt(squares[axis] + 1);
                stirred += along_gradient * along_gradient;
                coherent += along_gradient * vf_previous(before[axis], along_gradient);
                before[axis] = along_gradient;
                texture += squares[axis];
            }
        }
    }
    const float unit = (float)(1 << 2 * TILE_SHIFT) / (DF_GREY * DF_GREY);
    const float mean = unit / (float)(rows * df_min(DF_TILE_WIDTH, first->width - left));
    const float share = 1 / (float)first->channels;
    return (df_tile_survey){vf_total(change) * mean * share,
                            vf_greatest(worst) * share * (unit / (CELL_ROWS * CELL_COLUMNS)),
                            vf_total(stirred) * mean, vf_total(coherent) * mean,
                            vf_total(texture) * mean / 4};
}

/* Every second row tells enough: a level's flow is smoother than its pixels. */
static float tile_speed(const df_flow *coarser, int left, int top) {
    const int end = df_min(left + DF_TILE_WIDTH / 2, coarser->width);
    vf most = {0};
    for (int y = top; y < df_min(top + DF_TILE_HEIGHT / 2, coarser->height); y += 2) {
        for (int x = left; x < end; x += VF_COUNT) {
            const ptrdiff_t at = y * coarser->stride + x;
            most = vf_max(most, vf_keep(vm_first(end - x), vf_abs(vf_load(coarser->u + at)) +
                                                               vf_abs(vf_load(coarser->v + at))));
        }
    }
    return vf_greatest(most);
}
