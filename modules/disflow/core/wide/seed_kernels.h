/* SPDX-License-Identifier: Apache-2.0 */
/* Wide matching's descriptors, and comparisons of them. Unlike a patch's grey levels, they bear a
 * pixel or two of misalignment, some deformation, and a change of light. */
#pragma once

#include "common/patch_residuals.h"

/* Slopes are pooled with weights that add up to 16. */
enum { SLOPE_SHIFT = 5, DESCRIPTOR_ROWS = DF_CELL_SIDE };
_Static_assert(16 * 2 * ((DF_WHITE >> SLOPE_SHIFT) + 1) <= INT16_MAX, "pooled slopes have 16 bits");

/* Cells are divided by their strength plus this, so that noise stays weak. */
#define FAINT_SLOPE (2.5F * 16 * 2 * (DF_GREY >> SLOPE_SHIFT))

DF_INLINE void store_cells(const vs rising[2], const vs falling[2], vs gain, uint32_t *even,
                           uint32_t *odd) {
    const vs low = vs_scale(rising[0], gain) | vs_scale(falling[0], gain) << 8;
    const vs high = vs_scale(rising[1], gain) | vs_scale(falling[1], gain) << 8;
    vs_store(even, vs_pairs((vi)low, (vi)high));
    vs_store(odd, vs_pairs((vi)low >> 16, (vi)high >> 16));
}

static void describe_row(const df_level *level, int y, const df_cells *cells) {
    const ptrdiff_t stride = level->stride;
    const int16_t *row = level->pixels + level->channels / 2 * level->channel_stride + y * stride;
    const int half = cells->half_row;
    uint32_t *out =
        cells->start + (ptrdiff_t)(y + DF_CELL_MARGIN) * cells->stride + DF_CELL_MARGIN / 2;
    const vs ramp = vs_pairs(vi_ramp() * 2, vi_ramp() * 2 + 1);
    for (int x = 0, width = level->width; x < width; x += VS_COUNT, out += VF_COUNT) {
        vs sums[2] = {0}, sizes[2] = {0};
        DF_UNROLL(9)
        for (int tap = 0; tap < 9; tap++) {
            const int16_t *at = row + (tap / 3 - 1) * stride + x + tap % 3 - 1;
            const int shift = SLOPE_SHIFT - (tap / 3 == 1) - (tap % 3 == 1);
            const vs across = (vs_load(at + 1) - vs_load(at - 1)) >> shift;
            const vs down = (vs_load(at + stride) - vs_load(at - stride)) >> shift;
            sums[0] += across;
            sums[1] += down;
            sizes[0] += vs_abs(across);
            sizes[1] += vs_abs(down);
        }
        const vi strength = (vi)(sizes[0] + sizes[1]);
        const vf gains[2] = {vf_reciprocal(vf_from(vi_first_of_pair(strength)) + FAINT_SLOPE),
                             vf_reciprocal(vf_from(vi_second_of_pair(strength)) + FAINT_SLOPE)};
        const float unit = 2 * 127.0F * FRACTION_UNIT;
        const vs gain = vs_pairs(vi_truncate(vf_min(gains[0] * unit, vf_set(FRACTION_UNIT))),
                                 vi_truncate(vf_min(gains[1] * unit, vf_set(FRACTION_UNIT)))) &
                        (ramp < (int16_t)df_min(width - x, VS_COUNT));
        vs rising[2], falling[2];
        for (int i = 0; i < 2; i++) {
            rising[i] = (sizes[i] >> 1) + (sums[i] >> 1);
            falling[i] = (sizes[i] >> 1) - (sums[i] >> 1);
        }
        store_cells(rising, falling, gain, out, out + half);
    }
}

/* Of the first cell of the descriptors around pixels of the level. */
DF_INLINE vi descriptor_offsets(const df_cells *cells, vi x, vi y) {
    const vi column = x + (DF_CELL_MARGIN - 3);
    return (y + (DF_CELL_MARGIN - 3)) * cells->stride + (-(column & 1) & cells->half_row) +
           (column >> 1);
}

DF_INLINE ptrdiff_t descriptor_row(const df_cells *cells, int index) {
    return (ptrdiff_t)index * 2 * cells->stride;
}

DF_INLINE void load_descriptors(const df_cells *cells, const int32_t *offsets,
                                vi out[DESCRIPTOR_ROWS]) {
    const int16_t *starts[LANE_COUNT];
    for (int k = 0; k < LANE_COUNT; k++) {
        starts[k] = (const int16_t *)(const void *)(cells->start + offsets[k]);
    }
    DF_UNROLL(8)
    for (int i = 0; i < DESCRIPTOR_ROWS; i++) {
        out[i] = (vi)vs_load_lanes(starts, 2 * descriptor_row(cells, i));
    }
}

typedef struct seed_batch {
    df_cells second;
    vi descriptors[GROUP_COUNT][DESCRIPTOR_ROWS];
    vf x, y, low_u, high_u, low_v, high_v;
    vf u, v, cost;
} seed_batch;

/* Takes a displacement where it is wanted, new, within the bounds and better. */
static void try_displacement(seed_batch *seeds, const vf wish[2], unsigned wanted) {
    const vf u = vf_min(vf_max(vf_floor(wish[0] + 0.5F), seeds->low_u), seeds->high_u);
    const vf v = vf_min(vf_max(vf_floor(wish[1] + 0.5F), seeds->low_v), seeds->high_v);
    const vm fresh = vf_less(vf_set(0), vf_abs(u - seeds->u) + vf_abs(v - seeds->v)) |
                     vf_less(vf_set(DF_UNSEEN_COST), seeds->cost);
    unsigned groups = groups_of(wanted & vm_bits(fresh));
    if (!groups) {
        return;
    }
    const df_cells second = seeds->second;
    int32_t offsets[VF_COUNT];
    vi_store(offsets,
             descriptor_offsets(&second, vi_truncate(seeds->x + u), vi_truncate(seeds->y + v)));
    const vf untried = vf_set(DF_UNSEEN_COST * DESCRIPTOR_ROWS * 16);
    vf sums[GROUP_COUNT] = {untried, untried, untried, untried};
    while (groups) {
        const int group = take_group(&groups);
        vi there[DESCRIPTOR_ROWS];
        load_descriptors(&second, offsets + group * LANE_COUNT, there);
        vi sum = {0};
        DF_UNROLL(8)
        for (int i = 0; i < DESCRIPTOR_ROWS; i++) {
            sum += vi_byte_distance(there[i], seeds->descriptors[group][i]);
        }
        sums[group] = vf_from(sum);
    }
    const vf cost = vf_lane_totals(sums) * (1.0F / (DESCRIPTOR_ROWS * 16));
    const vm better = vi_less(vi_set(0), (int)wanted >> vi_ramp() & 1) & vf_less(cost, seeds->cost);
    seeds->u = vf_select(better, u, seeds->u);
    seeds->v = vf_select(better, v, seeds->v);
    seeds->cost = vf_select(better, cost, seeds->cost);
}

DF_INLINE void load_seeds(const df_seed_row *row, int first, unsigned wanted, seed_batch *out) {
    const df_cells *cells = row->first;
    const vf last_x = vf_set((float)(cells->width - 1));
    const vf last_y = vf_set((float)(cells->height - 1));
    out->x = vf_min(vf_from((vi_load(row->x + first) + row->offset) >> row->shift), last_x);
    out->y = vf_set((float)row->y);
    out->low_u = vf_min(vf_max(vf_set(row->min_u), -out->x), last_x - out->x);
    out->high_u = vf_max(vf_min(vf_set(row->max_u), last_x - out->x), out->low_u);
    out->low_v = vf_max(vf_set(-row->max_v), -out->y);
    out->high_v = vf_min(vf_set(row->max_v), last_y - out->y);
    int32_t offsets[VF_COUNT];
    vi_store(offsets, descriptor_offsets(cells, vi_truncate(out->x), vi_set(row->y)));
    for (unsigned groups = groups_of(wanted); groups;) {
        const int group = take_group(&groups);
        load_descriptors(cells, offsets + group * LANE_COUNT, out->descriptors[group]);
    }
}

static void match_seeds(const df_seed_row *seeds, const df_vectors *candidates, int candidate_count,
                        bool steps, float good_enough) {
    assert(seeds->y >= 0 && seeds->y < seeds->first->height);
    seed_batch state;
    state.second = *seeds->second;
    for (int first = 0; first < seeds->count; first += VF_COUNT) {
        state.cost = vf_load(seeds->cost + first);
        const unsigned wanted =
            vm_bits(vm_first(seeds->count - first) & vf_less(vf_set(good_enough), state.cost));
        if (!wanted) {
            continue;
        }
        state.u = vf_load(seeds->u + first);
        state.v = vf_load(seeds->v + first);
        load_seeds(seeds, first, wanted, &state);
        for (int i = 0; i < candidate_count; i++) {
            try_displacement(
                &state, (vf[]){vf_load(candidates[i].u + first), vf_load(candidates[i].v + first)},
                wanted);
        }
        for (int i = 0; steps && i < 4; i++) {
            const float step = i % 2 ? -1 : 1;
            try_displacement(
                &state, (vf[]){state.u + (i < 2 ? step : 0), state.v + (i < 2 ? 0 : step)}, wanted);
        }
        vf_store(seeds->u + first, state.u);
        vf_store(seeds->v + first, state.v);
        vf_store(seeds->cost + first, state.cost);
    }
}

/* A cost has 15 bits, and shares a number with the count of steps to its place. As floats, such
 * numbers keep their order, and have a minimum on every CPU. */
enum { PLACE_BITS = 14, ORDINARY_FLOAT = 1 << 29 };
_Static_assert(DESCRIPTOR_ROWS * 16 * 255 < ORDINARY_FLOAT >> PLACE_BITS &&
                   DISFLOW_MAX_SIDE / 2 <= 1 << PLACE_BITS,
               "both fit");

/* The least of such numbers for count descriptors, from the one at cells on. */
DF_INLINE vf scan_row(const df_cells *level, const uint32_t *cells, int count,
                      const vi pairs[2 * DESCRIPTOR_ROWS]) {
    vf least = (vf)vi_set(2 * ORDINARY_FLOAT);
    for (int x = 0; x < count; x += VF_COUNT) {
        vi sums[2] = {0}; /* of the even places and of the odd ones */
        DF_UNROLL(16)
        for (int i = 0; i < 2 * DESCRIPTOR_ROWS; i++) {
            const uint32_t *at = cells + descriptor_row(level, i / 2) + i % 2 * 2 + x;
            sums[0] += vi_byte_distance(vi_load(at), pairs[i]);
            sums[1] += vi_byte_distance(vi_load(at + 1), pairs[i]);
        }
        const vi costs = sums[0] | (vi)vf_previous((vf)sums[1], (vf)sums[1]);
        least = vf_select(
            vm_first(count - x),
            vf_min(least, (vf)(ORDINARY_FLOAT | costs << PLACE_BITS | (vi_ramp() + x))), least);
    }
    return least;
}

static void scan_for_seed(const df_seed_row *seeds, int index, float *u, float *v) {
    const df_cells second = *seeds->second;
    const int x = df_min((seeds->x[index] + seeds->offset) >> seeds->shift, second.width - 1);
    const uint32_t *own =
        seeds->first->start + descriptor_offsets(&second, vi_set(x), vi_set(seeds->y))[0];
    vi pairs[2 * DESCRIPTOR_ROWS];
    for (int i = 0; i < 2 * DESCRIPTOR_ROWS; i++) {
        const uint32_t *pair = own + descriptor_row(&second, i / 2) + i % 2 * 2;
        pairs[i] = vi_select(vi_less(vi_set(0), vi_ramp() & 1), vi_set((int32_t)pair[1]),
                             vi_set((int32_t)pair[0]));
    }
    const int left = df_clamp(x + (int)seeds->min_u, 0, second.width - 1);
    const int count = (df_clamp(x + (int)seeds->max_u, left, second.width - 1) - left) / 2 + 1;
    const int bottom = df_min(seeds->y + (int)seeds->max_v, second.height - 1);
    vf least = (vf)vi_set(2 * ORDINARY_FLOAT);
    vi rows = {0};
    for (int y = df_max(seeds->y - (int)seeds->max_v, 0); y <= bottom; y += 2) {
        const vf found = scan_row(
            &second, second.start + descriptor_offsets(&second, vi_set(left), vi_set(y))[0], count,
            pairs);
        rows = vi_select(vf_less(found, least), vi_set(y), rows);
        least = vf_min(least, found);
    }
    int best = 0;
    for (int i = 1; i < VF_COUNT; i++) {
        best = least[i] < least[best] ? i : best;
    }
    *u = (float)(left + 2 * (((vi)least)[best] & ((1 << PLACE_BITS) - 1)) - x);
    *v = (float)(rows[best] - seeds->y);
}
