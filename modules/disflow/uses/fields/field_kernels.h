/* SPDX-License-Identifier: Apache-2.0 */
/* Work on a caller's finished flow: painting, scoring and chaining. */
#pragma once

#include "base/sample.h"
#include "simd/vec.h"

/* count pixels from x on; the others are 0. Unknown values stay as they are. */
DF_INLINE void load_field(const void *row, int x, int count, int channels, vf out[2]) {
    const char *from = (const char *)row + (ptrdiff_t)x * channels * (ptrdiff_t)sizeof(float);
    vf both[2] = {0};
    if (count >= VF_COUNT) {
        both[0] = vf_load(from);
        both[1] = channels == 2 ? vf_load(from + sizeof(vf)) : both[1];
    } else {
        vf few[2] = {0};
        memcpy(few, from, (size_t)(count * channels) * sizeof(float));
        both[0] = few[0];
        both[1] = few[1];
    }
    out[0] = channels == 2 ? vf_even(both[0], both[1]) : both[0];
    out[1] = channels == 2 ? vf_odd(both[0], both[1]) : both[1];
}

/* By their bits, which raises no floating-point exception. */
DF_INLINE vm are_known(const vf flow[2]) {
    const vi limit = (vi)vf_set(DF_UNKNOWN_FROM);
    return vi_less((vi)vf_abs(flow[0]), limit) & vi_less((vi)vf_abs(flow[1]), limit);
}

DF_INLINE vm load_flags(const uint8_t *bytes, int count) {
    int32_t flags[VF_COUNT] = {0};
    if (count >= VF_COUNT) {
        for (int i = 0; i < VF_COUNT; i++) {
            flags[i] = bytes[i];
        }
    }
    for (int i = 0; count < VF_COUNT && i < count; i++) {
        flags[i] = bytes[i];
    }
    return vi_less(vi_set(0), vi_load(flags));
}

/* atan2(y, x) in half turns, to 1e-5. The series is 4.4.47 of Abramowitz and Stegun. */
DF_INLINE vf half_turns(vf y, vf x) {
    const vf t =
        vf_min(vf_abs(x), vf_abs(y)) / vf_max(vf_max(vf_abs(x), vf_abs(y)), vf_set(1e-30F));
    const vf s = t * t;
    vf angle =
        t *
        (0.9998660F + s * (-0.3302995F + s * (0.1801410F + s * (-0.0851330F + s * 0.0208351F)))) *
        0.31830989F;
    angle = vf_select(vf_less(vf_abs(x), vf_abs(y)), 0.5F - angle, angle);
    angle = vf_select(vf_less(x, vf_set(0)), 1.0F - angle, angle);
    return (vf)((vi)angle | ((vi)y & INT32_MIN));
}

/* 0 at one hue and 1 at another. */
DF_INLINE vf hue_ramp(vf hue, float none, float full) {
    return hue * (1 / (full - none)) - none / (full - none);
}

/* The Middlebury wheel (Baker et al., IJCV 2011) has 55 hues: red at 0, yellow at 15, green at 21,
 * cyan at 25, blue at 36 and magenta at 49, with more where the eye tells more shades apart. */
static void paint_row(const void *flow, int width, float radius, uint8_t *picture) {
    enum { PREFETCH_PIXELS = 256 };
    const float shrink = 1 / (radius > 1e-20F ? radius : 1e-20F);
    for (int x = 0; x < width; x += VF_COUNT) {
        prefetch_vectors(flow, 2 * (x + PREFETCH_PIXELS), 2);
        prefetch_ahead(picture, (x + PREFETCH_PIXELS) * (ptrdiff_t)3);
        vf motion[2];
        load_field(flow, x, width - x, 2, motion);
        const vm known = are_known(motion);
        const vf u = vf_keep(known, motion[0]);
        const vf v = vf_keep(known, motion[1]);
        const vf length = vf_sqrt(u * u + v * v) * shrink;
        const vf hue = half_turns(-v, -u) * 27 + 27;
        const vf pure[3] = {vf_min(hue_ramp(hue, 21, 25), hue_ramp(hue, 55, 49)),
                            vf_min(hue_ramp(hue, 0, 15), hue_ramp(hue, 36, 25)),
                            vf_max(hue_ramp(hue, 21, 15), hue_ramp(hue, 36, 49))};
        const vm beyond = vf_less(vf_set(1), length); /* the rim: darker */
        const vf gain = vf_keep(known, vf_select(beyond, vf_set(0.75F), length) * 255);
        const vf white = vf_keep(known & ~beyond, 255 - gain) + 1e-3F; /* whole levels stay whole */
        vi pixels = {0};
        for (int c = 0; c < 3; c++) {
            pixels |= vi_truncate(white + gain * vf_clamp(pure[c], 0, 1)) << 8 * c;
        }
        if (width - x >= VF_COUNT) {
            vi_store_triples(picture + 3 * x, pixels);
        } else {
            uint8_t last[3 * VF_COUNT];
            vi_store_triples(last, pixels);
            memcpy(picture + 3 * x, last, 3 * (size_t)(width - x));
        }
    }
}

static void score_row(const void *estimate, const void *truth, const uint8_t *mask, int width,
                      int channels, double sums[DF_SCORE_SUMS]) {
    vf totals[DF_SCORE_SUMS] = {0};
    const vf one = vf_set(1);
    for (int x = 0; x < width; x += VF_COUNT) {
        vf found[2], real[2];
        load_field(estimate, x, width - x, channels, found);
        load_field(truth, x, width - x, channels, real);
        const vm asked =
            (mask ? load_flags(mask + x, width - x) : vm_first(width - x)) & are_known(real);
        const vm counted = asked & are_known(found);
        vf square = {0}, speed = {0};
        for (int c = 0; c < 2; c++) {
            const vf wanted = vf_keep(counted, real[c]);
            const vf miss = vf_keep(counted, found[c]) - wanted;
            square += miss * miss;
            speed += wanted * wanted;
        }
        const vf error = vf_sqrt(square);
        const vm slow = vf_less(speed, vf_set(10 * 10));
        const vm fast = vf_less(vf_set(40 * 40), speed);
        const vm bins[3] = {counted & slow, ~(slow | fast), fast};
        for (int bin = 0; bin < 3; bin++) {
            totals[DF_SUM_PIXELS + bin] += vf_keep(bins[bin], one);
            totals[DF_SUM_ERRORS + bin] += vf_keep(bins[bin], error);
        }
        totals[DF_SUM_SQUARES] += square;
        totals[DF_SUM_ABOVE_2] += vf_keep(vf_less(vf_set(2 * 2), square), one);
        totals[DF_SUM_ABOVE_3] += vf_keep(vf_less(vf_set(3 * 3), square), one);
        totals[DF_SUM_OUTLIERS] +=
            vf_keep(vf_less(vf_max(speed * (0.05F * 0.05F), vf_set(3 * 3)), square), one);
        totals[DF_SUM_MISSING] += vf_keep(asked & ~counted, one);
    }
    for (int i = 0; i < DF_SCORE_SUMS; i++) {
        sums[i] += vf_total(totals[i]);
    }
}

DF_INLINE vm are_inside(const vf at[2], const disflow_map *map) {
    return ~(vf_less(vf_min(at[0], at[1]), vf_set(-0.5F)) |
             vf_less(vf_set((float)map->width - 0.5F), at[0]) |
             vf_less(vf_set((float)map->height - 0.5F), at[1]));
}

/* Returns where all the flow that the points touch is known, and the nearest pixel is not occluded.
 * A caller's rows may lie too far apart for a gather. */
DF_INLINE vm sample_field(const disflow_map *field, const disflow_map *occlusion, const vf at[2],
                          vf out[2]) {
    int32_t first[2][VF_COUNT], second[2][VF_COUNT], nearest[2][VF_COUNT];
    vf shares[2];
    for (int c = 0; c < 2; c++) {
        const vf inside = vf_clamp(at[c], 0, (float)((c ? field->height : field->width) - 1));
        const vi whole = vi_truncate(inside);
        shares[c] = inside - vf_from(whole);
        vi_store(first[c], whole);
        vi_store(second[c], vi_select(vf_less(vf_set(0), shares[c]), whole + 1, whole));
        vi_store(nearest[c], vi_select(vf_less(vf_set(0.5F), shares[c]), whole + 1, whole));
    }
    float pairs[4][VF_COUNT][2];
    uint8_t occluded[VF_COUNT];
    for (int i = 0; i < VF_COUNT; i++) {
        for (int k = 0; k < 4; k++) {
            memcpy(pairs[k][i],
                   df_map_row(field, (k / 2 ? second : first)[1][i]) +
                       (size_t)(k % 2 ? second : first)[0][i] * sizeof pairs[k][i],
                   sizeof pairs[k][i]);
        }
        occluded[i] = occlusion ? df_map_row(occlusion, nearest[1][i])[nearest[0][i]] : 0;
    }
    vm usable = ~load_flags(occluded, VF_COUNT);
    vf corners[4][2];
    for (int k = 0; k < 4; k++) {
        load_field(pairs[k], 0, VF_COUNT, 2, corners[k]);
        usable &= are_known(corners[k]);
    }
    for (int c = 0; c < 2; c++) {
        out[c] = vf_lerp(
            vf_lerp(vf_keep(usable, corners[0][c]), vf_keep(usable, corners[1][c]), shares[0]),
            vf_lerp(vf_keep(usable, corners[2][c]), vf_keep(usable, corners[3][c]), shares[0]),
            shares[1]);
    }
    return usable;
}

static void chain_row(void *total, uint8_t *valid, int y, const disflow_map *step,
                      const disflow_map *occlusion) {
    const disflow_map field = *step;
    for (int x = 0; x < field.width; x += VF_COUNT) {
        const int count = df_min(field.width - x, VF_COUNT);
        vf flow[2], motion[2];
        load_field(total, x, count, 2, flow);
        vm moves = load_flags(valid + x, count) & are_known(flow);
        const vf known[2] = {vf_keep(moves, flow[0]), vf_keep(moves, flow[1])};
        const vf at[2] = {vf_from(vi_ramp() + x) + known[0], (float)y + known[1]};
        moves &= are_inside(at, &field) & sample_field(&field, occlusion, at, motion);
        const vf u = vf_select(moves, known[0] + motion[0], flow[0]);
        const vf v = vf_select(moves, known[1] + motion[1], flow[1]);
        const vf pairs[2] = {vf_zip_low(u, v), vf_zip_high(u, v)};
        memcpy((char *)total + (size_t)x * 2 * sizeof(float), pairs,
               (size_t)count * 2 * sizeof(float));
        const unsigned stays =
            vm_bits(moves & are_inside((vf[]){at[0] + motion[0], at[1] + motion[1]}, &field));
        for (int i = 0; i < count; i++) {
            valid[x + i] = (uint8_t) - (stays >> i & 1);
        }
    }
}
