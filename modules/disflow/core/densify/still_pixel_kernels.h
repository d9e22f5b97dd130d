/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "simd/vec.h"

#define SUSPECT_RESIDUAL 3.75F /* grey levels: patches that match better are not questioned */
#define STILL_MARGIN 1.5F      /* grey levels by which standing still must beat the patch */
#define MOST_CHANGE 2.0F  /* times its residual: a patch that has changed more holds no overlay */
#define STILL_SHARE 0.65F /* of the expected change, which a still pixel stays below */

/* The mean change of the 3x3 pixels around each of a vector's; huge beside a pixel without data. */
DF_INLINE void local_change(const df_matching *frames, ptrdiff_t centre, vf out[2]) {
    enum { HEADROOM_BITS = 3 };
    _Static_assert(9 * (DF_WHITE >> HEADROOM_BITS) <= INT16_MAX,
                   "nine changes are added in 16 bits");
    vs sum = {0}, data = vs_set(DF_HAS_DATA);
    DF_UNROLL(9)
    for (int i = 0; i < 9; i++) {
        const ptrdiff_t at = centre + (i / 3 - 1) * frames->first->stride + i % 3 - 1;
        const vs pixels = vs_load(frames->first->pixels + at);
        sum += vs_abs(pixels - vs_load(frames->second->pixels + at)) >> HEADROOM_BITS;
        data &= pixels;
    }
    int16_t sums[VS_COUNT];
    vs_store(sums, sum | (~data_mask(data) & INT16_MAX));
    for (int h = 0; h < 2; h++) {
        out[h] = vf_load_pixels(sums + h * VF_COUNT) * ((1 << HEADROOM_BITS) / 9.0F / DF_GREY);
    }
}

/* The mean change that a motion of at most a pixel, in the direction of (u, v), would make there.
 */
DF_INLINE vf expected_change(const int16_t *centre, ptrdiff_t stride, vf u, vf v) {
    vf sum = {0};
    for (int i = 0; i < 4; i++) { /* the four squares that meet at the pixel */
        const int16_t *top = centre + (i / 2 - 1) * stride + i % 2 - 1;
        const vf falling = vf_load_pixels(top + stride + 1) - vf_load_pixels(top);
        const vf rising = vf_load_pixels(top + 1) - vf_load_pixels(top + stride);
        sum += vf_abs(falling * (u + v) + rising * (u - v));
    }
    return sum * vf_reciprocal_sqrt(vf_max(u * u + v * v, vf_set(1))) * (1.0F / 8 / DF_GREY);
}

DF_INLINE vm is_suspect(vf residual) {
    return vf_less(vf_set(SUSPECT_RESIDUAL), residual) & vf_less(residual, vf_set(DF_UNSEEN_COST));
}

DF_INLINE vi nearest_patches(const df_suspects *band, int x) {
    const vf centre = vf_from(vi_ramp() + x) + 0.5F * (float)(1 - band->size + band->stride);
    return vi_truncate(vf_clamp(centre * (1 / (float)band->stride), 0, (float)(band->columns - 1)));
}

static void find_suspects(df_suspects *patches, int width) {
    df_suspects band = *patches;
    band.count = 0;
    for (int x = 0; x < width; x += VS_COUNT) {
        const int end = nearest_patches(&band, x + VF_COUNT)[VF_COUNT - 1] + 1;
        unsigned suspects = 0;
        for (int column = nearest_patches(&band, x)[0]; column < end; column += VF_COUNT) {
            const vf residual = vf_load(band.residuals + column);
            suspects |= vm_bits(vm_first(end - column) & is_suspect(residual) &
                                vf_less(vf_load(band.changes + column), MOST_CHANGE * residual));
        }
        band.lefts[band.count] = x;
        band.count += suspects != 0;
    }
    patches->count = band.count;
}

static void stop_still_pixels(const df_matching *frames, const df_suspects *patches, int y,
                              const df_flow *flow) {
    const df_suspects band = *patches;
    const df_level *level = frames->first;
    const ptrdiff_t start = level->channels / 2 * level->channel_stride + y * level->stride;
    for (int i = 0; i < band.count; i++) {
        vf change[2];
        local_change(frames, start + band.lefts[i], change);
        for (int h = 0; h < 2; h++) {
            const int x = band.lefts[i] + h * VF_COUNT;
            const vi nearest = nearest_patches(&band, x);
            const vf residual =
                (vf)vi_permute(vi_load(band.residuals + nearest[0]), nearest - nearest[0]);
            vm still = is_suspect(residual) & vf_less(change[h] + STILL_MARGIN, residual);
            if (vm_bits(still)) {
                float *u = flow->u + y * flow->stride + x, *v = flow->v + y * flow->stride + x;
                still &= vf_less(change[h], STILL_SHARE * expected_change(level->pixels + start + x,
                                                                          level->stride, vf_load(u),
                                                                          vf_load(v)));
                vf_store(u, vf_keep(~still, vf_load(u)));
                vf_store(v, vf_keep(~still, vf_load(v)));
            }
        }
    }
}
