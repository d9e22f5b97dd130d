/* SPDX-License-Identifier: Apache-2.0 */
/* Noticing a change of light, taking it out of a small level, and applying it to any. */
#pragma once

#include "common/sampling.h"

/* Grey levels, averaged over the channels; 0 where has_data is not set. */
typedef struct grey_vector {
    vf values;
    vm has_data;
} grey_vector;

DF_INLINE grey_vector greys_of(const df_level *level, vf sum, vi data, int x) {
    const vm has_data = vm_first(level->width - x) & vi_less(vi_set(0), data & DF_HAS_DATA);
    return (grey_vector){vf_keep(has_data, sum * (1.0F / DF_GREY / (float)level->channels)),
                         has_data};
}

DF_INLINE vf channel_sum(const df_level *level, int x, int y) {
    const int16_t *pixels = level->pixels + y * level->stride + x;
    vi sum = vi_load_widened(pixels) & ~DF_HAS_DATA;
    for (int c = 1; c < level->channels; c++) {
        sum += vi_load_widened(pixels + c * level->channel_stride) & ~DF_HAS_DATA;
    }
    return vf_from(sum);
}

DF_INLINE grey_vector load_greys(const df_level *level, int x, int y) {
    return greys_of(level, channel_sum(level, x, y),
                    vi_load_widened(level->pixels + y * level->stride + x), x);
}

DF_INLINE landing land_along(const df_level *level, const df_flow *flow, int x, int y) {
    return land(level, vf_from(vi_ramp() + x), vf_set((float)y),
                vf_load(flow->u + y * flow->stride + x), vf_load(flow->v + y * flow->stride + x));
}

DF_INLINE grey_vector warp_greys(const df_level *level, landing target, int x) {
    vi data = vi_set(DF_HAS_DATA);
    vf sum = {0};
    for (int c = 0; c < level->channels; c++) {
        sum += sample_bilinear(level->pixels + c * level->channel_stride, level->stride, &target, 0,
                               &data);
    }
    return greys_of(level, sum, data, x);
}

/* Sums along whole rows and columns. What a wrong flow adds to them has both signs, and cancels.
 * What light adds does not: it changes over large areas, or in bands. */
typedef struct line_sums {
    vf row;
    float *columns;
    float rows; /* the sum of the finished ones' sizes */
} line_sums;

DF_INLINE line_sums start_line_sums(float *columns, int width) {
    memset(columns, 0, (size_t)df_round_up(width, VF_COUNT) * sizeof *columns);
    return (line_sums){vf_set(0), columns, 0};
}

DF_INLINE void add_to_lines(line_sums *sums, int x, vf values) {
    sums->row += values;
    vf_store(sums->columns + x, vf_load(sums->columns + x) + values);
}

DF_INLINE void end_row_sum(line_sums *sums) {
    sums->rows += __builtin_fabsf(vf_total(sums->row));
    sums->row = vf_set(0);
}

/* The sum of the rows' sizes or of the columns', whichever is larger. */
DF_INLINE float coherent_sum(const line_sums *sums, int width) {
    vf sizes = {0};
    for (int x = 0; x < width; x += VF_COUNT) {
        sizes += vf_abs(vf_load(sums->columns + x));
    }
    return vf_total(sizes) > sums->rows ? vf_total(sizes) : sums->rows;
}

/* A pixel votes if it has changed by more than all three: some grey levels, a share of its
 * brightness, and what an error of the flow of this many pixels would make of its slope. */
#define VOTE_GREY_LEVELS 0.2F
#define VOTE_SHARE 0.005F
#define VOTE_PIXELS 0.1F

static float vote_on_light(const df_level *first, const df_level *second, const df_flow *flow,
                           float *scratch) {
    assert(flow->width == first->width && flow->height == first->height);
    const float slope_unit = 0.5F / DF_GREY / (float)first->channels;
    line_sums votes = start_line_sums(scratch, first->width);
    vf patches = {0};
    for (int y = 0; y < first->height; y++) {
        for (int x = 0; x < first->width; x += VF_COUNT) {
            const grey_vector own = load_greys(first, x, y),
                              other = warp_greys(second, land_along(second, flow, x, y), x);
            const vf here = channel_sum(first, x, y);
            const vf slope = vf_abs(channel_sum(first, x + 1, y) - here) +
                             vf_abs(channel_sum(first, x - 1, y) - here) +
                             vf_abs(channel_sum(first, x, y + 1) - here) +
                             vf_abs(channel_sum(first, x, y - 1) - here);
            const vf limit = VOTE_GREY_LEVELS + (own.values + other.values) * (0.5F * VOTE_SHARE) +
                             slope * (slope_unit * VOTE_PIXELS);
            const vf vote = vf_keep(own.has_data & other.has_data, vf_set(1));
            const vf change = other.values - own.values;
            add_to_lines(
                &votes, x,
                vf_keep(vf_less(limit, change), vote) - vf_keep(vf_less(change, -limit), vote));
            patches += vote;
        }
        end_row_sum(&votes);
    }
    return coherent_sum(&votes, first->width) / (vf_total(patches) + DF_TINY);
}

DF_INLINE vf blur_down(const float *const rows[3], int x, int width) {
    if (x >= width) {
        return vf_set(0);
    }
    return vf_keep(vm_first(width - x), (vf_load(rows[0] + x) + vf_load(rows[2] + x)) * 0.15F +
                                            vf_load(rows[1] + x) * 0.7F);
}

/* By (1, 4, 6, 4, 1) / 16 along the rows, with zeros beside them. It blurs less across them, since
 * flicker under a rolling shutter comes in bands that are only a few rows high. */
static void blur_plane(const df_light_buffers *planes, const float *from, float *to) {
    static const float taps[] = {1.0F / 16, 4.0F / 16, 6.0F / 16};
    const int width = planes->width, height = planes->height;
    const ptrdiff_t stride = planes->stride;
    for (int y = 0; y < height; y++, to += stride) {
        const float *const rows[3] = {from + df_max(y - 1, 0) * stride, from + y * stride,
                                      from + df_min(y + 1, height - 1) * stride};
        vf before = {0}, left_before = {0}, here = blur_down(rows, 0, width);
        for (int x = 0; x < width; x += VF_COUNT) {
            const vf after = blur_down(rows, x + VF_COUNT, width);
            const vf left = vf_previous(before, here), right = vf_next(here, after);
            const vf outer = vf_previous(left_before, left) + vf_next(right, vf_next(after, after));
            vf_store(to + x, outer * taps[0] + (left + right) * taps[1] + here * taps[2]);
            before = here;
            left_before = left;
            here = after;
        }
    }
}

/* In grey levels: a flattened frame's mean, which leaves room for details 2.6 times as bright; and
 * what is added before dividing, so that noise in the dark stays bounded. */
#define FLAT_MEAN 96.0F
#define DARKEST 4.0F

static void flatten_level(const df_level *level, const df_light_buffers *buffers,
                          const df_level *out, float *texture) {
    const df_light_buffers in = *buffers;
    assert(level->width == in.width && level->height == in.height);
    for (int y = 0; y < in.height; y++) {
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const grey_vector pixels = load_greys(level, x, y);
            vf_store(in.own + y * in.stride + x, pixels.values);
            vf_store(in.weight + y * in.stride + x, vf_keep(pixels.has_data, vf_set(1)));
        }
    }
    blur_plane(buffers, in.own, in.other);
    blur_plane(buffers, in.weight, in.spare);
    for (int y = 0; y < in.height; y++) {
        for (int x = 0; x < in.width; x += VS_COUNT) {
            vi halves[2];
            for (int h = 0; h < 2; h++) {
                const ptrdiff_t at = y * in.stride + x + h * VF_COUNT;
                const vm has_data = vm_first(in.width - x - h * VF_COUNT) &
                                    vf_less(vf_set(0), vf_load(in.weight + at));
                const vf weight = vf_load(in.spare + at) + DF_TINY;
                const vf flat = FLAT_MEAN * weight * (vf_load(in.own + at) + DARKEST) *
                                vf_reciprocal(vf_load(in.other + at) + DARKEST * weight);
                halves[h] =
                    vi_select(has_data, vi_truncate(vf_clamp(flat, 0, 255) * DF_GREY) | DF_HAS_DATA,
                              vi_set((int)FLAT_MEAN * DF_GREY));
                vf_store(in.own + at, vf_keep(has_data, vf_abs(flat - FLAT_MEAN)));
            }
            vs_store(out->pixels + y * out->stride + x, vs_narrow(halves[0], halves[1]));
        }
    }
    blur_plane(buffers, in.own, texture);
}

static void relight_row(const float *gains_and_offsets, int width, int16_t *pixels) {
    for (int x = 0; x < width; x += VS_COUNT) {
        vi halves[2];
        for (int h = 0; h < 2; h++) {
            const int at = x + h * VF_COUNT;
            const vf pairs[2] = {vf_load(gains_and_offsets + 2 * at),
                                 vf_load(gains_and_offsets + 2 * at + VF_COUNT)};
            const vi old = vi_load_widened(pixels + at);
            const vf lit = vf_from(old) * vf_even(pairs[0], pairs[1]) + vf_odd(pairs[0], pairs[1]);
            halves[h] =
                (vi_truncate(vf_clamp(lit, 0, DF_WHITE)) & ~DF_HAS_DATA) | (old & DF_HAS_DATA);
        }
        vs_store(pixels + x, vs_narrow(halves[0], halves[1]));
    }
}
