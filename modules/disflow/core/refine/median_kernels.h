/* SPDX-License-Identifier: Apache-2.0 */
/* The edge-aware median of a dense flow. */
#pragma once

#include "simd/median_of_9.h"
#include "simd/prefetch.h"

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

/* In pixels: flow that spans less than this over near taps, and twice this over far ones, is taken
 * as constant. */
#define CONSTANT_SPAN 0.2F
#define FAR_SHARE 0.7F        /* of the far taps' median, in such flow */
enum { NEAR_SPACING = 3 };    /* pixels */
#define LEAST_TAP_TRUST 1e-9F /* so that taps without any still have a median */

/* Plain medians of the taps. Returns where they all lie in the level and span less than limit. */
DF_INLINE vm take_plain_medians(const df_flow *from, int x, int y, int spacing, float limit,
                                vf medians[2], vf *span) {
    const ptrdiff_t at = y * from->stride + x;
    const ptrdiff_t up = y >= spacing ? spacing * from->stride : 0;
    const ptrdiff_t down = y + spacing < from->height ? spacing * from->stride : 0;
    const ranks u = median_of_9(from->u + at - up, from->u + at, from->u + at + down, spacing);
    const ranks v = median_of_9(from->v + at - up, from->v + at, from->v + at + down, spacing);
    medians[0] = u.median;
    medians[1] = v.median;
    *span = u.range + v.range;
    return ~vi_outside(vi_ramp() + (x - spacing), from->width - 1 - 2 * spacing) &
           vi_less(vi_set(0), vi_set(from->width - 2 * spacing)) & vf_less(*span, vf_set(limit));
}

/* Smooth flow holds no edge for the guide to find, and weights would only bend its slopes. Where it
 * is constant, what varies is noise, and far taps remove more of it. Returns where it is smooth. */
DF_INLINE vm filter_smooth_flow(const df_guided_median *filter, const df_flow *from, int x, int y,
                                vf result[2]) {
    vf near[2], far[2], span;
    const vm smooth = take_plain_medians(from, x, y, NEAR_SPACING, filter->smooth, near, &span);
    vm flat = smooth & vf_less(span, vf_set(CONSTANT_SPAN));
    const int spacing = filter->far_spacing;
    if (vm_bits(flat) && spacing > NEAR_SPACING && y >= spacing && y + spacing < from->height) {
        flat &= take_plain_medians(from, x, y, spacing, 2 * CONSTANT_SPAN, far, &span);
        for (int c = 0; c < 2; c++) {
            near[c] = vf_select(flat, vf_lerp(near[c], far[c], vf_set(FAR_SHARE)), near[c]);
        }
    }
    for (int c = 0; c < 2; c++) {
        result[c] = vf_select(smooth, near[c], result[c]);
    }
    return smooth;
}

/* A row, and where its taps lie from each pixel. */
typedef struct tapped_row {
    const int16_t *guide;
    const float *flow[2], *trust;
    ptrdiff_t guide_taps[TAPS], flow_taps[TAPS];
} tapped_row;

/* Returns the mean trust of the taps. */
__attribute__((noinline)) static vf take_guided_medians(const df_guided_median *filter,
                                                        const tapped_row *row, int x, vm replace,
                                                        vf result[2]) {
    const vf centre = vf_load_pixels(row->guide + x);
    vf weights[TAPS];
    vm usable[TAPS];
    vf total = {0}, likeness_total = {0};
    DF_UNROLL(9)
    for (int i = 0; i < TAPS; i++) { /* the guide's padding masks the taps outside */
        const vi pixel = vi_load_widened(row->guide + x + row->guide_taps[i]);
        const vf contrast = (vf_from(pixel) - centre) * filter->sensitivity;
        usable[i] = i == CENTRE_TAP ? replace : replace & vi_less(vi_set(0), pixel & DF_HAS_DATA);
        const vf likeness = vf_keep(usable[i], vf_reciprocal(1.0F + contrast * contrast));
        weights[i] = row->trust ? vf_keep(usable[i],
                                          likeness * (vf_load(row->trust + x + row->flow_taps[i]) +
                                                      LEAST_TAP_TRUST))
                                : likeness;
        total += weights[i];
        likeness_total += likeness;
    }
    for (int c = 0; c < (filter->stereo ? 1 : 2); c++) {
        vf values[TAPS];
        DF_UNROLL(9)
        for (int i = 0; i < TAPS; i++) {
            values[i] =
                vf_select(usable[i], vf_load(row->flow[c] + x + row->flow_taps[i]), result[c]);
        }
        result[c] = vf_select(replace, weighted_median(values, weights, total), result[c]);
    }
    return total * vf_reciprocal(likeness_total);
}

static void guided_median_row(const df_guided_median *filter, int y, df_prefetch *prefetch) {
    const df_guided_median local = *filter;
    assert(local.spacing > 0 && local.spacing <= DF_BLOCK && local.from->u != local.to->u);
    const df_level *level = local.guide;
    const df_flow from = *local.from;
    const ptrdiff_t start = y * from.stride;
    const ptrdiff_t out_stride = local.to->stride;
    float *const out[2] = {local.to->u + y * out_stride, local.to->v + y * out_stride};
    const uint8_t *tile_row = df_tile_row(&local.tiles, y);
    tapped_row row = {
        .guide = level->pixels + level->channels / 2 * level->channel_stride + y * level->stride,
        .flow = {from.u + start, from.v + start},
        .trust = local.trust ? local.trust + start : NULL};
    for (int i = 0; i < TAPS; i++) {
        const int dx = (i % 3 - 1) * local.spacing;
        const int dy = (i / 3 - 1) * local.spacing;
        row.guide_taps[i] = dy * level->stride + dx;
        row.flow_taps[i] = (y + dy >= 0 && y + dy < from.height ? dy * from.stride : 0) + dx;
    }
    for (int x = 0; x < df_round_up(from.width, DF_BLOCK); x += VF_COUNT) {
        if (local.first_trust &&
            !vm_bits(vf_less(vf_load(local.first_trust + start + x), vf_set(local.trusted)))) {
            if (local.new_trust) {
                vf_store(local.new_trust + start + x, vf_load(local.first_trust + start + x));
            }
            continue;
        }
        vf trust = row.trust ? vf_load(row.trust + x) : vf_set(1);
        vm replace = vm_first(from.width - x) & vf_less(trust, vf_set(local.trusted));
        vf result[2] = {vf_load(row.flow[0] + x), vf_load(row.flow[1] + x)};
        if (df_is_skipped(tile_row, x)) {
            replace = vm_first(0);
        } else if (local.smooth > 0) {
            replace &= ~filter_smooth_flow(&local, &from, x, y, result);
        }
        if (x % (4 * VF_COUNT) == 0) {
            prefetch_some(prefetch);
        }
        if (vm_bits(replace)) {
            trust = vf_select(replace,
                              vf_max(trust, take_guided_medians(filter, &row, x, replace, result)),
                              trust);
        }
        for (int c = 0; c < 2; c++) {
            prefetch_vectors(row.flow[c] + x, (local.spacing + 1) * from.stride, 1);
            prefetch_vectors(out[c] + x, out_stride, 1);
            vf_store(out[c] + x, result[c]);
        }
        if (local.new_trust) {
            vf_store(local.new_trust + start + x, trust);
        }
    }
}
