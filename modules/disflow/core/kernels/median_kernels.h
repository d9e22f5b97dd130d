/* Median filters. */
#pragma once

#include "kernels/simd/vec.h"

DF_INLINE vf median_of_3(vf a, vf b, vf c) { return vf_max(vf_min(a, b), vf_min(vf_max(a, b), c)); }

/* With each column sorted, the median of nine is that of the highest low, the middle middle and
 * the lowest high. */
static void median_row(const float *const rows[3], int count, float *out) {
    for (int x = 0; x < count; x += VF_COUNT) {
        vf low[3], middle[3], high[3];
        for (int c = 0; c < 3; c++) {
            const vf above = vf_load(rows[0] + x + c - 1);
            const vf here = vf_load(rows[1] + x + c - 1);
            const vf below = vf_load(rows[2] + x + c - 1);
            low[c] = vf_min(vf_min(above, here), below);
            high[c] = vf_max(vf_max(above, here), below);
            middle[c] = median_of_3(above, here, below);
        }
        vf_store(out + x, median_of_3(vf_max(vf_max(low[0], low[1]), low[2]),
                                      median_of_3(middle[0], middle[1], middle[2]),
                                      vf_min(vf_min(high[0], high[1]), high[2])));
    }
}

enum { TAPS = 9, CENTRE_TAP = 4 };

/* The least value that has half of the weight at or below it. */
DF_INLINE vf weighted_median(const vf values[TAPS], const vf weights[TAPS], vf total) {
    vf below[TAPS];
    DF_UNROLL(9)
    for (int i = 0; i < TAPS; i++) {
        below[i] = weights[i];
        DF_UNROLL(9)
        for (int j = 0; j < i; j++) {
            const vm lower = vf_less(values[j], values[i]);
            below[i] = vf_select(lower, below[i] + weights[j], below[i]);
            below[j] = vf_select(lower, below[j], below[j] + weights[i]);
        }
    }
    vf median = vf_set(1e30F);
    DF_UNROLL(9)
    for (int i = 0; i < TAPS; i++) {
        median = vf_select(vf_less(total * 0.5F, below[i]), vf_min(median, values[i]), median);
    }
    return median;
}

static void guided_median_row(const df_guided_median *filter, int y) {
    const df_guided_median local = *filter;
    assert(local.spacing > 0 && local.spacing <= DF_BLOCK && local.from->u != local.to->u);
    const df_level *level = local.guide;
    const df_flow from = *local.from;
    const int16_t *guide =
        level->pixels + level->channels / 2 * level->channel_stride + y * level->stride;
    ptrdiff_t guide_taps[TAPS], flow_taps[TAPS];
    for (int i = 0; i < TAPS; i++) {
        const int dx = (i % 3 - 1) * local.spacing;
        const int dy = (i / 3 - 1) * local.spacing;
        guide_taps[i] = dy * level->stride + dx;
        flow_taps[i] = (y + dy >= 0 && y + dy < from.height ? dy * from.stride : 0) + dx;
    }
    for (int x = 0; x < df_round_up(from.width, DF_BLOCK); x += VF_COUNT) {
        const ptrdiff_t at = y * from.stride + x;
        const vf own_trust = local.trust ? vf_load(local.trust + at) : vf_set(1);
        const vm replace = vm_first(from.width - x) & vf_less(own_trust, vf_set(local.trusted));
        vf result[2] = {vf_load(from.u + at), vf_load(from.v + at)};
        vf new_trust = own_trust;
        if (vm_bits(replace)) {
            const vf centre = vf_load_pixels(guide + x);
            vf weights[TAPS];
            vm usable[TAPS];
            vf total = {0}, likeness_total = {0};
            DF_UNROLL(9)
            for (int i = 0; i < TAPS; i++) { /* the guide's padding masks the taps outside */
                const vi pixel = vi_load_widened(guide + x + guide_taps[i]);
                const vf contrast = (vf_from(pixel) - centre) * local.sensitivity;
                usable[i] =
                    i == CENTRE_TAP ? replace : replace & vi_less(vi_set(0), pixel & DF_HAS_DATA);
                const vf likeness = vf_keep(usable[i], vf_reciprocal(1.0F + contrast * contrast));
                weights[i] =
                    local.trust
                        ? vf_keep(usable[i],
                                  likeness * (vf_load(local.trust + at + flow_taps[i]) + 1e-9F))
                        : likeness;
                total += weights[i];
                likeness_total += likeness;
            }
            new_trust = vf_select(replace, vf_max(own_trust, total * vf_reciprocal(likeness_total)),
                                  own_trust);
            for (int component = 0; component < (local.stereo ? 1 : 2); component++) {
                vf values[TAPS];
                DF_UNROLL(9)
                for (int i = 0; i < TAPS; i++) {
                    values[i] = vf_select(
                        usable[i], vf_load((component ? from.v : from.u) + at + flow_taps[i]),
                        result[component]);
                }
                result[component] =
                    vf_select(replace, weighted_median(values, weights, total), result[component]);
            }
        }
        vf_store(local.to->u + at, result[0]);
        vf_store(local.to->v + at, result[1]);
        if (local.new_trust) {
            vf_store(local.new_trust + at, new_trust);
        }
    }
}
