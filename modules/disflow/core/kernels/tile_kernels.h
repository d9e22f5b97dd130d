/* The evidence by which a tile is settled. */
#pragma once

#include "kernels/simd/vec.h"

/* Differences are shifted by this, so that a column of products fits in 32 bits. */
enum { TILE_SHIFT = 2, CELL_ROWS = 4, CELL_COLUMNS = 4 };

_Static_assert((int64_t)2 * DF_TILE_HEIGHT * (DF_WHITE / 4 + 1) * (DF_WHITE / 4 + 1) <= INT32_MAX,
               "a column of a tile is added in 32 bits");

DF_INLINE float vf_greatest(vf values) {
    float most = values[0];
    for (int i = 1; i < VF_COUNT; i++) {
        most = values[i] > most ? values[i] : most;
    }
    return most;
}

/* Of the middle channel. Pixels that either frame lacks count as unchanged. */
static df_tile_survey survey_tile(const df_level *first, const df_level *second, int left,
                                  int top) {
    const ptrdiff_t stride = first->stride;
    const int rows = df_min(DF_TILE_HEIGHT, first->height - top);
    vf change = {0}, worst = {0}, squares[2] = {0}, products[2] = {0};
    for (int x = left; x < left + DF_TILE_WIDTH; x += VS_COUNT) {
        ptrdiff_t at = first->channels / 2 * first->channel_stride + top * stride + x;
        vi xx = {0}, yy = {0}, xt = {0}, yt = {0};
        for (int y = 0; y < rows; y += CELL_ROWS) {
            vi tt = {0};
            for (int r = 0; r < CELL_ROWS; r++, at += stride) {
                const int16_t *own = first->pixels + at;
                const vs here = vs_load(own), there = vs_load(second->pixels + at);
                const vs seen = data_mask(here & there);
                const vs t = (there - here) >> TILE_SHIFT & seen;
                const vs gx = (vs_load(own + 1) - vs_load(own - 1)) >> TILE_SHIFT & seen;
                const vs gy = (vs_load(own + stride) - vs_load(own - stride)) >> TILE_SHIFT & seen;
                tt += vs_dot_pairs(t, t);
                xx = add_products(xx, gx, gx);
                yy = add_products(yy, gy, gy);
                xt = add_products(xt, gx, t);
                yt = add_products(yt, gy, t);
                for (int c = 0; c < first->channels && first->channels > 1; c += 2) {
                    const ptrdiff_t other = at + (c - 1) * first->channel_stride;
                    const vs more =
                        (vs_load(second->pixels + other) - vs_load(first->pixels + other)) >>
                            TILE_SHIFT &
                        seen;
                    tt += vs_dot_pairs(more, more);
                }
            }
            const vf cells = vf_from(tt);
            change += cells;
            worst = vf_max(worst, vf_even(cells, cells) + vf_odd(cells, cells));
        }
        squares[0] += vf_from(xx);
        squares[1] += vf_from(yy);
        products[0] += vf_from(xt);
        products[1] += vf_from(yt);
    }
    const float unit = (float)(1 << 2 * TILE_SHIFT) / (DF_GREY * DF_GREY);
    const float mean = unit / (float)(rows * df_min(DF_TILE_WIDTH, first->width - left));
    const float xx = vf_total(squares[0]), yy = vf_total(squares[1]);
    const float xt = vf_total(products[0]), yt = vf_total(products[1]);
    const float share = 1 / (float)first->channels;
    return (df_tile_survey){vf_total(change) * mean * share,
                            vf_greatest(worst) * share * (unit / (CELL_ROWS * CELL_COLUMNS)),
                            (xt * xt / (xx + 1) + yt * yt / (yy + 1)) * mean, (xx + yy) * mean / 4};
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
