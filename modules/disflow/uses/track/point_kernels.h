/* SPDX-License-Identifier: Apache-2.0 */
/* Inverse search for one point at a time, in floats. */
#pragma once

#include "simd/vec.h"

_Static_assert(DF_WINDOW_PITCH % VF_COUNT == 0, "a window's row is whole vectors");

DF_INLINE void clear_last_row(float *plane) {
    memset(plane + DF_WINDOW_PITCH * DF_WINDOW_ROWS, 0, DF_WINDOW_PITCH * sizeof *plane);
}

/* Of a pixel and those to its right and below it. */
DF_INLINE vf blend_four(const float *greys, const float shares[4]) {
    return (vf_load(greys) * shares[0] + vf_load(greys + 1) * shares[1]) +
           (vf_load(greys + DF_WINDOW_PITCH) * shares[2] +
            vf_load(greys + DF_WINDOW_PITCH + 1) * shares[3]);
}

DF_INLINE vf all_four(const float *has) {
    return vf_load(has) * vf_load(has + 1) * vf_load(has + DF_WINDOW_PITCH) *
           vf_load(has + DF_WINDOW_PITCH + 1);
}

static void load_window(const int16_t *pixels, ptrdiff_t stride, df_window *out) {
    vi all = vi_set(DF_HAS_DATA);
    for (int at = 0; at < DF_WINDOW_PITCH * DF_WINDOW_ROWS; at += VF_COUNT) {
        const vi values =
            vi_load_widened(pixels + at / DF_WINDOW_PITCH * stride + at % DF_WINDOW_PITCH);
        vf_store(out->greys + at, vf_from(values & ~DF_HAS_DATA) * (1.0F / DF_GREY));
        vf_store(out->has_data + at, vf_from(values & DF_HAS_DATA));
        all &= values;
    }
    clear_last_row(out->greys);
    clear_last_row(out->has_data);
    out->is_whole = !vm_bits(vi_less(all, vi_set(DF_HAS_DATA)));
}

static void load_byte_window(const uint8_t *restrict bytes, ptrdiff_t stride,
                             df_window *restrict out) {
    uint8_t packed[DF_WINDOW_ROWS * DF_WINDOW_PITCH];
    for (int row = 0; row < DF_WINDOW_ROWS; row++) {
        memcpy(packed + row * DF_WINDOW_PITCH, bytes + row * stride, DF_WINDOW_PITCH);
    }
    for (int at = 0; at < DF_WINDOW_ROWS * DF_WINDOW_PITCH; at++) {
        out->greys[at] = packed[at];
    }
    clear_last_row(out->greys);
    out->is_whole = true;
}

static void shift_window(df_window *area, float right, float down) {
    const float shares[4] = {(1 - right) * (1 - down), right * (1 - down), (1 - right) * down,
                             right * down};
    for (int at = 0; at < DF_WINDOW_PITCH * (DF_WINDOW_ROWS - 1); at += VF_COUNT) {
        vf_store(area->greys + at, blend_four(area->greys + at, shares));
        if (!area->is_whole) {
            vf_store(area->has_data + at, all_four(area->has_data + at));
        }
    }
}

/* A patch knows most about its centre. */
static const float point_taper[DF_WINDOW_PITCH] = {0, 0.35F, 0.55F, 0.72F, 0.85F, 0.94F, 1, 1,
                                                   1, 0.94F, 0.85F, 0.72F, 0.55F, 0.35F, 0, 0};

/* Returns the sum of the weights. */
DF_INLINE float cut_taper(int reach, float weights[DF_WINDOW_PITCH]) {
    vf sum = {0};
    for (int i = 0; i < DF_WINDOW_PITCH; i += VF_COUNT) {
        const vm beyond = vi_outside(vi_ramp() + (i - DF_WINDOW_CENTRE + reach), 2 * reach);
        const vf kept = vf_keep(~beyond, vf_load(point_taper + i));
        vf_store(weights + i, kept);
        sum += kept;
    }
    return vf_total(sum);
}

DF_INLINE vf point_weights(const df_window *first, const df_window *second, const float *across,
                           const float *down, int at) {
    vf weights = vf_load(across + at % DF_WINDOW_PITCH) * down[at / DF_WINDOW_PITCH];
    if (!first->is_whole) {
        const float *has = first->has_data + at;
        weights *= vf_load(has) * vf_load(has - 1) * vf_load(has + 1) *
                   vf_load(has - DF_WINDOW_PITCH) * vf_load(has + DF_WINDOW_PITCH);
    }
    if (second && !second->is_whole) {
        weights *= all_four(second->has_data + at);
    }
    return weights;
}

static void prepare_point(const df_window *first, const df_window *second, int reach_x, int reach_y,
                          df_point_patch *out) {
    float across[DF_WINDOW_PITCH], down[DF_WINDOW_PITCH];
    const float whole = cut_taper(reach_x, across) * cut_taper(reach_y, down);
    vf total = {0}, sums[3] = {0};
    for (int i = 0; i < DF_POINT_VALUES; i += VF_COUNT) {
        const float *greys = first->greys + DF_WINDOW_PITCH + i;
        const vf weights = point_weights(first, second, across, down, DF_WINDOW_PITCH + i);
        const vf x = (vf_load(greys + 1) - vf_load(greys - 1)) * 0.5F;
        const vf y = (vf_load(greys + DF_WINDOW_PITCH) - vf_load(greys - DF_WINDOW_PITCH)) * 0.5F;
        vf_store(out->weights + i, weights);
        vf_store(out->x + i, x);
        vf_store(out->y + i, y);
        total += weights;
        sums[0] += weights * vf_load(greys);
        sums[1] += weights * x;
        sums[2] += weights * y;
    }
    const float share = 1 / (vf_total(total) + DF_TINY);
    const float means[3] = {vf_total(sums[0]) * share, vf_total(sums[1]) * share,
                            vf_total(sums[2]) * share};
    vf tt = {0}, xx = {0}, xy = {0}, yy = {0}, xt = {0}, yt = {0};
    for (int i = 0; i < DF_POINT_VALUES; i += VF_COUNT) {
        const vf weights = vf_load(out->weights + i) * share;
        const vf t = vf_load(first->greys + DF_WINDOW_PITCH + i) - means[0];
        const vf x = vf_load(out->x + i) - means[1], y = vf_load(out->y + i) - means[2];
        vf_store(out->weights + i, weights);
        vf_store(out->greys + i, t);
        vf_store(out->x + i, weights * x);
        vf_store(out->y + i, weights * y);
        tt += weights * t * t;
        xx += weights * x * x;
        xy += weights * x * y;
        yy += weights * y * y;
        xt += weights * x * t;
        yt += weights * y * t;
    }
    out->moments = (df_point_moments){.mean = means[0],
                                      .mean_x = means[1],
                                      .mean_y = means[2],
                                      .variance = vf_total(tt),
                                      .xx = vf_total(xx),
                                      .xy = vf_total(xy),
                                      .yy = vf_total(yy),
                                      .xt = vf_total(xt),
                                      .yt = vf_total(yt),
                                      .seen = vf_total(total) / whole};
}

static df_point_sums compare_point(const df_point_patch *patch, const df_window *second,
                                   float right, float down) {
    const float shares[4] = {(1 - right) * (1 - down), right * (1 - down), (1 - right) * down,
                             right * down};
    const float mean = patch->moments.mean;
    vf d = {0}, dd = {0}, dt = {0}, dx = {0}, dy = {0};
    for (int i = 0; i < DF_POINT_VALUES; i += VF_COUNT) {
        const float *greys = second->greys + DF_WINDOW_PITCH + i;
        const vf t = vf_load(patch->greys + i);
        const vf change = blend_four(greys, shares) - (mean + t);
        const vf weighted = change * vf_load(patch->weights + i);
        d += weighted;
        dd += weighted * change;
        dt += weighted * t;
        dx += change * vf_load(patch->x + i);
        dy += change * vf_load(patch->y + i);
    }
    return (df_point_sums){vf_total(d), vf_total(dd), vf_total(dt), vf_total(dx), vf_total(dy)};
}

DF_INLINE vf scharr(const float *centre, int along, int across) {
    return (vf_load(centre + along) - vf_load(centre - along)) * (10.0F / 32) +
           (vf_load(centre + along + across) - vf_load(centre - along + across) +
            vf_load(centre + along - across) - vf_load(centre - along - across)) *
               (3.0F / 32);
}

static void add_gradients(const df_window *area, int columns, int rows, df_point_moments *sums) {
    enum { FIRST = DF_WINDOW_PITCH + 1 };
    vf xx = {0}, xy = {0}, yy = {0};
    for (int i = 0; i < rows * DF_WINDOW_PITCH; i += VF_COUNT) {
        vf counts = vf_keep(vm_first(columns - i % DF_WINDOW_PITCH), vf_set(1));
        if (!area->is_whole) {
            counts *= all_four(area->has_data + i) * all_four(area->has_data + FIRST + i) *
                      vf_load(area->has_data + i + 2) *
                      vf_load(area->has_data + i + 2 * DF_WINDOW_PITCH);
        }
        const vf x = scharr(area->greys + FIRST + i, 1, DF_WINDOW_PITCH) * counts;
        const vf y = scharr(area->greys + FIRST + i, DF_WINDOW_PITCH, 1) * counts;
        xx += x * x, xy += x * y, yy += y * y;
    }
    sums->xx += vf_total(xx), sums->xy += vf_total(xy), sums->yy += vf_total(yy);
}
