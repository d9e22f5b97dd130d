/* SPDX-License-Identifier: Apache-2.0 */
/* The difference between patches and the second frame, shared by search and densification.
 *
 * A batch is VF_COUNT patches, one per element of a float vector. Their pixels are handled in
 * four groups, where each lane of a vs holds 8 pixels of a row of one patch. So every patch size
 * is a list of such rows: per channel, per strip of 8 columns, top to bottom. */
#pragma once

#include "simd/vec.h"

enum { GROUP_COUNT = 4, ALL_GROUPS = ((1 << VF_COUNT) - 1) / ((1 << LANE_COUNT) - 1) };

/* A plain patch has 2^PLAIN_PIXEL_BITS pixels. vs_scale takes fractions of FRACTION_UNIT + 1. */
enum { PLAIN_PIXEL_BITS = 6, PLAIN_PIXELS = 1 << PLAIN_PIXEL_BITS, FRACTION_UNIT = INT16_MAX };

_Static_assert((int64_t)DF_MAX_PATCH *DF_MAX_PATCH *DF_WHITE <= INT32_MAX,
               "a patch's residuals are added in 32 bits");

/* Passed by value into inlined code, so that the common case is compiled with constants. */
typedef struct patch_shape {
    int size, channels;
    bool stereo;
} patch_shape;

/* Grey patches of 8x8 or 6x6: one strip, and small enough to stay in registers. */
DF_INLINE bool is_plain(patch_shape shape) {
    return (shape.size == 8 || shape.size == 6) && shape.channels == 1;
}
DF_INLINE int strip_count(patch_shape shape) { return (shape.size + 7) / 8; }
DF_INLINE int channel_rows(patch_shape shape) { return strip_count(shape) * shape.size; }
DF_INLINE int patch_rows(patch_shape shape) { return channel_rows(shape) * shape.channels; }
/* From a bit per patch to a set of groups, where a group's bit is that of its first patch. */
DF_INLINE unsigned groups_of(unsigned patches) {
    for (int width = 1; width < LANE_COUNT; width *= 2) {
        patches |= patches >> width;
    }
    return patches & ALL_GROUPS;
}

/* Removes the lowest group from the set, and returns it. */
DF_INLINE int take_group(unsigned *groups) {
    const int group = (int)((unsigned)__builtin_ctz(*groups) / LANE_COUNT);
    *groups &= *groups - 1;
    return group;
}

/* Where a batch lies in one frame. */
typedef struct placement {
    int32_t offset[VF_COUNT];
    vi fraction_x, fraction_y; /* for vs_scale, in both halves of each element */
    unsigned partial;          /* a bit for each patch that may cover pixels without data */
} placement;

typedef struct batch {
    vf x, y;
    vm present;
    placement home;
} batch;

DF_INLINE void load_batch(const df_matching *matching, const df_patches *patches, int first,
                          patch_shape shape, batch *out) {
    const df_level *level = matching->first;
    out->present = vm_first(patches->count - first);
    const vi x = vi_select(out->present, vi_load(patches->x + first) + matching->trim, vi_set(0));
    const vi y = vi_select(out->present, vi_load(patches->y + first) + matching->trim, vi_set(0));
    assert(!vm_bits(vi_outside(x + shape.size, level->width + shape.size) |
                    vi_outside(y + shape.size, level->height + shape.size)));
    out->x = vf_from(x);
    out->y = vf_from(y);
    vi_store(out->home.offset, y * (int32_t)level->stride + x);
    const bool whole = !level->has_holes && !matching->second->has_holes;
    out->home.partial = whole ? vm_bits(vi_outside(x, level->width - shape.size) |
                                        vi_outside(y, level->height - shape.size))
                              : ~0U;
}

/* What placing needs of the second frame, along x and y, ready as vectors. */
typedef struct frame_limits {
    vf correction, lowest, highest[2];
    vi last_inside[2], stride;
} frame_limits;

DF_INLINE frame_limits limits_of(const df_matching *matching) {
    const df_level *level = matching->second;
    const int size = matching->patch_size;
    return (frame_limits){
        vf_set(matching->fraction_correction),
        vf_set((float)-size),
        {vf_set((float)level->width), vf_set((float)level->height)},
        {vi_set(level->width - size - 1), vi_set(level->height - size - !matching->stereo)},
        vi_set((int32_t)level->stride)};
}

DF_INLINE vi split_position(const frame_limits *limits, int axis, vf start, vf shift,
                            vi *fraction) {
    const vf whole = vf_floor(shift);
    const vi part =
        vi_truncate(corrected_fraction(shift - whole, limits->correction) * (float)FRACTION_UNIT);
    assert(!vm_bits(vi_outside(part, FRACTION_UNIT)));
    *fraction = part | part << 16;
    return vi_truncate(vf_min(vf_max(start + whole, limits->lowest), limits->highest[axis]));
}

/* u and v are finite. A patch far outside stops in the padding, which holds no data. */
DF_INLINE void place_batch(const frame_limits *limits, const batch *patches, vf u, vf v,
                           placement *out) {
    const vi x = split_position(limits, 0, patches->x, u, &out->fraction_x);
    const vi y = split_position(limits, 1, patches->y, v, &out->fraction_y);
    vi_store(out->offset, y * limits->stride + x);
    const vi signs = x | y | (limits->last_inside[0] - x) | (limits->last_inside[1] - y);
    out->partial = patches->home.partial | vm_bits(vi_less(signs, vi_set(0)) & patches->present);
}

DF_INLINE void group_rows(const df_level *level, const placement *where, int group, int channel,
                          int strip, const int16_t *rows[LANE_COUNT]) {
    for (int k = 0; k < LANE_COUNT; k++) {
        rows[k] = level->pixels + channel * level->channel_stride + strip * 8 +
                  where->offset[group * LANE_COUNT + k];
    }
}

/* Fills each lane with its patch's element. */
DF_INLINE vs spread_to_lanes(vi per_patch, int group) {
    return (vs)vi_permute(per_patch, (vi_ramp() >> 2) + group * LANE_COUNT);
}

DF_INLINE vs first_columns(int count) {
    const vi even = (vi_ramp() & 3) * 2;
    return vs_pairs(even, even + 1) < (int16_t)count;
}

/* All bits set in the columns of a strip that belong to the patch. */
DF_INLINE vs strip_columns(patch_shape shape, int strip) {
    return first_columns(shape.size - strip * 8);
}

DF_INLINE vi unsigned_pair_sums(vs values) {
    return (vi)(((vu)values & 0xffff) + ((vu)values >> 16));
}

/* A lane's value, for all 8 of its pixels. */
DF_INLINE vs to_pixels(vi per_lane) { return vs_pairs(per_lane, per_lane); }

typedef struct row_sample {
    vs value, has_data;
} row_sample;

/* A tap with no weight need not hold data. */
DF_INLINE row_sample blend_samples(row_sample a, row_sample b, vs fraction) {
    return (row_sample){a.value + vs_scale(b.value - a.value, fraction),
                        a.has_data & (b.has_data | (fraction == 0))};
}

DF_INLINE row_sample sample_row(const int16_t *const *rows, ptrdiff_t offset, vs fraction) {
    const vs_run run = vs_load_runs(rows, offset);
    return blend_samples((row_sample){run.from[0], run.from[0]},
                         (row_sample){run.from[1], run.from[1]}, fraction);
}

/* For each lane: its pixels with data, and what its residuals still add up to once their mean,
 * which is rounded, has been taken out. */
typedef struct residual_totals {
    vi count, remainder;
} residual_totals;

/* Second frame minus template for one channel of one group, less its mean if that is asked for.
 * With masked, pixels without data get residual 0 and mask 0. */
DF_INLINE residual_totals channel_residuals(const df_matching *matching, const placement *where,
                                            int group, int channel, patch_shape shape, bool masked,
                                            const vs *restrict template, vs *restrict residuals,
                                            vs *restrict masks) {
    const ptrdiff_t stride = matching->second->stride;
    const vs fraction_x = spread_to_lanes(where->fraction_x, group);
    const vs fraction_y = spread_to_lanes(where->fraction_y, group);
    vi sum = {0};
    vs seen = {0};
    DF_UNROLL(2)
    for (int strip = 0, i = 0; strip < strip_count(shape); strip++) {
        const int16_t *rows[LANE_COUNT];
        group_rows(matching->second, where, group, channel, strip, rows);
        row_sample above = sample_row(rows, 0, fraction_x);
        const vs columns = strip * 8 + 8 > shape.size ? strip_columns(shape, strip) : vs_set(-1);
        DF_UNROLL(12)
        for (int r = 0; r < shape.size; r++, i++) {
            const row_sample below = sample_row(rows, (r + 1) * stride, fraction_x);
            const row_sample here = shape.stereo ? above : blend_samples(above, below, fraction_y);
            above = below;
            residuals[i] = here.value - template[i];
            if (masked) {
                masks[i] = data_mask(here.has_data & template[i]);
                residuals[i] &= masks[i];
                seen -= masks[i];
            } else {
                residuals[i] &= columns;
            }
            if (r % 2 || r == shape.size - 1) { /* two residuals fit in 16 bits */
                sum += pair_sums(r % 2 ? residuals[i - 1] + residuals[i] : residuals[i]);
            }
        }
    }
    const vi count = masked ? vi_lane_total(pair_sums(seen)) : vi_set(shape.size * shape.size);
    vi remainder = {0};
    if (matching->mean_normalization) {
        const vf share = 1.0F / vf_max(vf_from(count), vf_set(1));
        const vi total = vi_lane_total(sum);
        const vi rounded = !masked && shape.size == 8
                               ? (total + PLAIN_PIXELS / 2) >> PLAIN_PIXEL_BITS
                               : vi_truncate(vf_floor(vf_from(total) * share + 0.5F));
        const vs mean = to_pixels(rounded);
        remainder = total - rounded * count;
        DF_UNROLL(24)
        for (int i = 0; i < channel_rows(shape); i++) {
            residuals[i] = masked
                               ? (residuals[i] - mean) & masks[i]
                               : residuals[i] - (i / shape.size * 8 + 8 > shape.size
                                                     ? mean & strip_columns(shape, i / shape.size)
                                                     : mean);
        }
    }
    return (residual_totals){count, remainder};
}

DF_INLINE patch_shape shape_of(const df_matching *matching) {
    assert(matching->patch_size > 0 && matching->patch_size <= DF_MAX_PATCH);
    assert(matching->first->stride == matching->second->stride);
    return (patch_shape){matching->patch_size, matching->first->channels, matching->stereo};
}
