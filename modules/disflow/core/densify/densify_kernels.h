/* SPDX-License-Identifier: Apache-2.0 */
/* Densification (paper, equation 3): each patch adds its weighted displacement to its pixels. */
#pragma once

#include "common/patch_residuals.h"

/* In the unit of pixels. Residuals are capped, so that two of them add up within 16 bits.
 * Pixels without data count as a poor match. */
enum { MAX_MISMATCH = 250 * DF_GREY, POOR_MATCH = 10 * DF_GREY };
#define UNSEEN_WEIGHT 0.1F /* of such a pixel in its patch's mean */

_Static_assert(2 * MAX_MISMATCH <= INT16_MAX, "a mismatch has 16 bits");

typedef struct densify_state {
    df_matching matching;
    const df_sums *sums;
    vs *template, *masks; /* of one channel of one group */
    vs *mismatch;         /* each group's rows */
    float *weights;       /* for each group and row, 8 for each lane */
    batch patches;
    placement target;
} densify_state;

DF_INLINE void copy_template(const df_level *level, const placement *home, int group, int channel,
                             patch_shape shape, vs *restrict out) {
    for (int strip = 0; strip < strip_count(shape); strip++) {
        const int16_t *rows[LANE_COUNT];
        group_rows(level, home, group, channel, strip, rows);
        const vs columns = shape.size % 8 ? strip_columns(shape, strip) : vs_set(-1);
        DF_UNROLL(8)
        for (int r = 0; r < shape.size; r++) {
            out[strip * shape.size + r] = vs_load_lanes(rows, r * level->stride) & columns;
        }
    }
}

/* The length of a pixel's residual over its three channels. */
DF_INLINE vs colour_distance(const vs *residuals, int channel_step) {
    vf first = {0}, second = {0};
    for (int channel = 0; channel < 3; channel++) {
        const vi pairs = (vi)residuals[channel * channel_step];
        first += vf_from(vi_first_of_pair(pairs)) * vf_from(vi_first_of_pair(pairs));
        second += vf_from(vi_second_of_pair(pairs)) * vf_from(vi_second_of_pair(pairs));
    }
    return vs_pairs(vi_truncate(vf_min(vf_sqrt(first), vf_set(MAX_MISMATCH))),
                    vi_truncate(vf_min(vf_sqrt(second), vf_set(MAX_MISMATCH))));
}

/* The size of each pixel's residual, for the groups. */
DF_INLINE void measure_mismatch(densify_state *state, unsigned groups, patch_shape shape,
                                bool masked, bool in_registers) {
    const int rows = channel_rows(shape);
    vs registers[3][8] = {0};
    vs *template = in_registers ? registers[0] : state->template;
    vs *masks = in_registers ? registers[1] : state->masks;
    vs *residuals = in_registers ? registers[2] : state->masks + rows;
    while (groups) {
        const int group = take_group(&groups);
        vi count = {0};
        for (int channel = 0; channel < shape.channels; channel++) {
            copy_template(state->matching.first, &state->patches.home, group, channel, shape,
                          template);
            count = channel_residuals(&state->matching, &state->target, group, channel, shape,
                                      masked, template, residuals + channel * rows, masks)
                        .count;
        }
        vs *restrict out = state->mismatch + group * rows;
        vi sum = {0};
        DF_UNROLL(8)
        for (int i = 0; i < rows; i++) {
            out[i] = shape.channels == 1 ? vs_min(vs_abs(residuals[i]), vs_set(MAX_MISMATCH))
                                         : colour_distance(residuals + i, rows);
            sum += pair_sums(out[i]);
        }
        /* Pixels without data take the patch's mean, which leans to a poor match when few are seen.
         */
        const vf doubt = ((float)(shape.size * shape.size) - vf_from(count)) * UNSEEN_WEIGHT;
        const vs mean = to_pixels(vi_truncate(
            (vf_from(vi_lane_total(sum)) + doubt * (float)POOR_MATCH) / (vf_from(count) + doubt)));
        for (int i = 0; masked && i < rows; i++) {
            out[i] |= mean & ~masks[i];
        }
    }
}

#define DEFINE_MISMATCH(name, ...)                                                      \
    __attribute__((noinline)) static void name(densify_state *state, unsigned groups) { \
        measure_mismatch(state, groups, __VA_ARGS__);                                   \
    }

DEFINE_MISMATCH(mismatch_whole, ((patch_shape){8, 1, false}), false, true)
DEFINE_MISMATCH(mismatch_partial, ((patch_shape){8, 1, false}), true, true)
DEFINE_MISMATCH(mismatch_12, ((patch_shape){12, 1, false}), true, false)
DEFINE_MISMATCH(mismatch_12_whole, ((patch_shape){12, 1, false}), false, false)
DEFINE_MISMATCH(mismatch_any, shape_of(&state->matching), true, false)

/* 1 / max(1, residual), in a unit of its own; 0 past the patch's last column. */
DF_INLINE vf pixel_weights(vi mismatch, vi columns, int size) {
    return vf_keep(vi_less(columns, vi_set(size)),
                   vf_reciprocal(vf_max(vf_from(mismatch), vf_set(DF_GREY))));
}

DF_INLINE float *sums_row(const df_sums *sums, int y) {
    return sums->ring + (y & sums->row_mask) * 3 * sums->pitch;
}

/* The rows of a patch at y that lie in the band. */
DF_INLINE int first_row_in(const df_sums *sums, int y) {
    return sums->first_row > y ? sums->first_row - y : 0;
}
DF_INLINE int end_row_in(const df_sums *sums, int y, int size) {
    return sums->end_row < y + size ? sums->end_row - y : size;
}

/* A row of patches at stride 4: the same four columns of a group's patches lie side by side, and
 * so make one vector of the sums. */
DF_INLINE void add_tiled(const densify_state *state, int x, int y, vf u, vf v, unsigned groups) {
    const df_sums sums = *state->sums;
    const patch_shape shape = shape_of(&state->matching);
    const int begin = first_row_in(&sums, y);
    const int end = end_row_in(&sums, y, shape.size);
    const vf present = vf_keep(state->patches.present, vf_set(1));
    for (int column = 0; column < shape.size; column += 4) {
        vf across[GROUP_COUNT], group_u[GROUP_COUNT], group_v[GROUP_COUNT];
        for (int group = 0; group < GROUP_COUNT; group++) {
            across[group] = (vf)spread_to_lanes((vi)present, group);
            group_u[group] = (vf)spread_to_lanes((vi)u, group);
            group_v[group] = (vf)spread_to_lanes((vi)v, group);
        }
        for (int r = begin; r < end; r++) {
            const vs *mismatch = state->mismatch + column / 8 * shape.size + r;
            float *row = sums_row(&sums, y + r) + x + column;
            DF_UNROLL(4)
            for (int group = 0; group < GROUP_COUNT; group++) {
                if (groups >> group * LANE_COUNT & 1) {
                    const vs pixels = mismatch[group * channel_rows(shape)];
                    const vi four =
                        column % 8 ? vi_widen_half(pixels, 1) : vi_widen_half(pixels, 0);
                    const vf weight =
                        pixel_weights(four, column + (vi_ramp() & 3), shape.size) * across[group];
                    float *to = row + group * VF_COUNT;
                    vf_store(to, vf_load(to) + weight);
                    vf_store(to + sums.pitch, vf_load(to + sums.pitch) + weight * group_u[group]);
                    vf_store(to + 2 * sums.pitch,
                             vf_load(to + 2 * sums.pitch) + weight * group_v[group]);
                }
            }
        }
    }
}

DF_INLINE void group_weights(const densify_state *state, int group, patch_shape shape) {
    const int16_t *mismatch = (const int16_t *)(state->mismatch + group * channel_rows(shape));
    float *restrict weights = state->weights + group * channel_rows(shape) * VS_COUNT;
    for (int strip = 0; strip < strip_count(shape); strip++) {
        for (int half = 0; half < 2; half++) {
            const vi columns = strip * 8 + ((vi_ramp() + half * VF_COUNT) & 7);
            DF_UNROLL(4)
            for (int r = 0; r < shape.size; r++) {
                const int at = (strip * shape.size + r) * VS_COUNT + half * VF_COUNT;
                vf_store(weights + at,
                         pixel_weights(vi_load_widened(mismatch + at), columns, shape.size));
            }
        }
    }
}

DF_INLINE void add_patch(const df_sums *sums, int x, int y, float u, float v,
                         const float *restrict weights, patch_shape shape) {
    const int end = end_row_in(sums, y, shape.size);
    for (int r = first_row_in(sums, y); r < end; r++) {
        float *row = sums_row(sums, y + r) + x;
        for (int strip = 0; strip < strip_count(shape); strip++) {
            const float *from = weights + (strip * shape.size + r) * VS_COUNT;
            add_scaled_8(row + strip * 8, from, 1.0F);
            add_scaled_8(row + strip * 8 + sums->pitch, from, u);
            if (!shape.stereo) {
                add_scaled_8(row + strip * 8 + 2 * sums->pitch, from, v);
            }
        }
    }
}

/* Patches anywhere, one at a time. */
DF_INLINE void add_scattered(const densify_state *state, const df_patches *patches, df_vectors flow,
                             int first, patch_shape shape) {
    const df_sums sums = *state->sums;
    const int count = patches->count - first < VF_COUNT ? patches->count - first : VF_COUNT;
    for (int group = 0; group * LANE_COUNT < count; group++) {
        group_weights(state, group, shape);
    }
    /* Neighbours overlap, and a load stalls on a recent store that it overlaps in part. */
    for (int lane = 0; lane < LANE_COUNT; lane++) {
        for (int i = lane; i < count; i += LANE_COUNT) {
            const int at = first + i;
            add_patch(&sums, patches->x[at], patches->y[at], flow.u[at], flow.v[at],
                      state->weights + i / LANE_COUNT * channel_rows(shape) * VS_COUNT + lane * 8,
                      shape);
        }
    }
}

DF_INLINE void measure_batch(densify_state *state, patch_shape shape) {
    const unsigned present = vm_bits(state->patches.present);
    const unsigned partial = groups_of(state->target.partial & present);
    if (shape.size == 8 && shape.channels == 1) {
        mismatch_whole(state, groups_of(present) & ~partial);
        mismatch_partial(state, partial);
    } else if (shape.size == 12 && shape.channels == 1) {
        mismatch_12_whole(state, groups_of(present) & ~partial);
        mismatch_12(state, partial);
    } else {
        mismatch_any(state, groups_of(present));
    }
}

static void accumulate(const df_matching *matching, const df_patches *patches, df_vectors flow,
                       const df_sums *sums, void *scratch) {
    const patch_shape shape = shape_of(matching);
    assert(sums->first_row <= sums->end_row && shape.size <= sums->row_mask + 1);
    const frame_limits limits = limits_of(matching);
    densify_state state;
    state.matching = *matching;
    state.sums = sums;
    state.template = scratch;
    state.masks = state.template + channel_rows(shape); /* the residuals follow it */
    state.mismatch = state.masks + channel_rows(shape) + patch_rows(shape);
    state.weights = (float *)(state.mismatch + GROUP_COUNT * channel_rows(shape));
    for (int first = 0; first < patches->count; first += VF_COUNT) {
        load_batch(matching, patches, first, shape, &state.patches);
        const vf u = vf_keep(state.patches.present, vf_load(flow.u + first));
        const vf v = vf_keep(state.patches.present, vf_load(flow.v + first));
        place_batch(&limits, &state.patches, u, v, &state.target);
        measure_batch(&state, shape);
        const unsigned groups = groups_of(vm_bits(state.patches.present));
        if (patches->stride != 4 && shape.size == 8 && shape.channels == 1) {
            add_scattered(&state, patches, flow, first, (patch_shape){8, 1, shape.stereo});
        } else if (patches->stride != 4 && shape.size == 12 && !shape.stereo) {
            add_scattered(&state, patches, flow, first, (patch_shape){12, 1, false});
        } else if (patches->stride != 4) {
            add_scattered(&state, patches, flow, first, shape);
        } else {
            add_tiled(&state, patches->x[first], patches->y[first], u, v, groups);
        }
    }
}

static void normalize_row(const df_sums *sums, int y, const df_flow *flow) {
    const ptrdiff_t pitch = sums->pitch;
    float *row = sums_row(sums, y);
    float *u = flow->u + y * flow->stride;
    float *v = flow->v + y * flow->stride;
    const int width = df_round_up(flow->width, DF_BLOCK);
    for (int x = 0; x < width; x += VF_COUNT) {
        const vf weight = vf_max(vf_load(row + x), vf_set(1e-30F));
        const vf estimate = vf_reciprocal(weight);
        const vf share = estimate * (2.0F - weight * estimate);
        vf_store(u + x, vf_load(row + pitch + x) * share);
        vf_store(v + x, vf_load(row + 2 * pitch + x) * share);
        for (int plane = 0; plane < 3; plane++) {
            vf_store(row + plane * pitch + x, vf_set(0));
        }
    }
}
