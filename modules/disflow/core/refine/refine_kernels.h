/* SPDX-License-Identifier: Apache-2.0 */
/* One fixed-point iteration of the variational refinement (paper, section 2.3), row by row.
 *
 * With the robust weights frozen, each pixel's flow solves
 *     (A + W) flow = A flow0 - b + sum of w * (a neighbour's flow),
 * where A and b come from the data terms and W is the sum of the four smoothness weights w.
 * system_row turns that into flow = c + M * sum, so that a sweep needs no division. */
#pragma once

#include "refine/data_terms.h"
#include "simd/prefetch.h"

/* Of the data terms, added to the diagonal: it keeps the system solvable without smoothness. */
#define DIAGONAL_SHARE 1e-4F

DF_INLINE vf flow_to_right(const solver_block *block, int parity, int component) {
    return parity ? vf_next(block->columns[0].flow[component], block[1].columns[0].flow[component])
                  : block->columns[1].flow[component];
}
DF_INLINE vf link_to_left(const solver_block *block, int parity) {
    return parity ? block->columns[0].right
                  : vf_previous(block[-1].columns[1].right, block->columns[1].right);
}

/* Smoothness is weaker across an edge of the first frame, where motion edges tend to lie. */
DF_INLINE vf edge_divisor(window around, int dx, int dy, int parity, float sensitivity) {
    const vs step = vs_abs(warped_tap(around, GUIDE, dx, dy) - warped_tap(around, GUIDE, 0, 0));
    return 1.0F + columns_of(step, parity) * (sensitivity / (DF_GREY * PAIR_GAIN));
}

/* columns_left counts from the block's first column to the frame's last. */
DF_INLINE void set_links(const df_refinement *refinement, solver_block *block,
                         const solver_block *below, window around, int parity, int columns_left,
                         bool stereo) {
    solver_cell *cell = &block->columns[parity];
    const vm has_right = vi_less(vi_ramp() * 2 + parity, vi_set(columns_left));
    vf roughness = vf_set(refinement->epsilon * refinement->epsilon);
    for (int component = 0; component < (stereo ? 1 : 2); component++) {
        const vf dx =
            vf_keep(has_right, flow_to_right(block, parity, component) - cell->flow[component]);
        const vf dy = below->columns[parity].flow[component] - cell->flow[component];
        roughness += dx * dx;
        roughness += dy * dy;
    }
    vf across = vf_set(1);
    vf down = vf_set(1);
    if (refinement->edge_sensitivity > 0) {
        across = edge_divisor(around, 1, 0, parity, refinement->edge_sensitivity);
        down = edge_divisor(around, 0, 1, parity, refinement->edge_sensitivity);
        roughness *=
            (across * down) * (across * down); /* so that one root serves for both divisions */
    }
    const vf link = refinement->alpha * vf_reciprocal_sqrt(roughness);
    cell->right = vf_keep(has_right, link * down);
    cell->below = link * across * (below == block ? 0.0F : 1.0F);
}

DF_INLINE void set_equations(const df_refinement *refinement, data_term data, solver_block *block,
                             const solver_block *above, int parity, bool stereo) {
    solver_cell *cell = &block->columns[parity];
    const float omega = refinement->omega;
    const vf links =
        cell->right + link_to_left(block, parity) + (cell->below + above->columns[parity].below);
    const vf diagonal =
        links + (data.xx + data.yy) * DIAGONAL_SHARE + (refinement->damping + DF_TINY);
    const vf a11 = data.xx + diagonal;
    const vf a22 = data.yy + diagonal;
    const vf pull_u = data.xt + links * cell->flow[0];
    if (stereo) {
        cell->m11 = omega * vf_reciprocal(a11);
        cell->c[0] = omega * cell->flow[0] - cell->m11 * pull_u;
        return;
    }
    const vf pull_v = data.yt + links * cell->flow[1];
    const vf scale = omega * vf_reciprocal(a11 * a22 - data.xy * data.xy);
    cell->m11 = a22 * scale;
    cell->m12 = -data.xy * scale;
    cell->m22 = a11 * scale;
    cell->c[0] = omega * cell->flow[0] - cell->m11 * pull_u - cell->m12 * pull_v;
    cell->c[1] = omega * cell->flow[1] - cell->m12 * pull_u - cell->m22 * pull_v;
}

DF_INLINE void system_row_as(const df_refinement *refinement, int y, void *const solver[3],
                             void *const warped[5], int channels, bool fine, bool stereo) {
    const df_refinement local = *refinement;
    const solver_block *above = solver[0];
    solver_block *row = solver[1];
    const solver_block *below = solver[2];
    const int16_t *const rows[5] = {warped[0], warped[1], warped[2], warped[3], warped[4]};
    const int blocks = block_count(local.width);
    const uint8_t *tile_row = df_tile_row(&local.tiles, y),
                  *tiles_below = df_tile_row(&local.tiles, y + 1);
    const uint8_t *interior_row = df_interior_row(&local.tiles, y);
    df_prefetch prefetch = *local.prefetch;
    for (int i = 0; i < blocks; i++) {
        const int interior = df_run_at(interior_row, local.left + i * VS_COUNT);
        if (interior) {
            i += interior / VS_COUNT - 1;
            continue;
        }
        const window around = {rows, (ptrdiff_t)i * VS_COUNT, df_warped_pitch(local.width)};
        const int columns_left = local.width - 1 - i * VS_COUNT;
        const int x = local.left + i * VS_COUNT;
        const bool is_skipped = df_is_skipped(tile_row, x);
        prefetch_some(&prefetch);
        /* A skipped block keeps its flow. Its links serve the blocks to its right and below it. */
        if (is_skipped && df_is_skipped(tiles_below, x) &&
            (i == blocks - 1 || df_is_skipped(tile_row, x + VS_COUNT))) {
            continue;
        }
        set_links(&local, &row[i], &below[i], around, 0, columns_left, stereo);
        set_links(&local, &row[i], &below[i], around, 1, columns_left, stereo);
        prefetch_some(&prefetch);
        if (is_skipped) {
            continue;
        }
        derivatives each[3];
        for (int c = 0; c < channels; c++) {
            each[c] = differentiate(around, c, fine);
        }
        const vs seen = least_seen(around, fine);
        /* Both terms come first, so that the CPU overlaps their long chains. */
        const data_term even = data_terms(&local, each, channels, seen, 0, fine);
        prefetch_some(&prefetch);
        const data_term odd = data_terms(&local, each, channels, seen, 1, fine);
        set_equations(&local, even, &row[i], &above[i], 0, stereo);
        set_equations(&local, odd, &row[i], &above[i], 1, stereo);
        prefetch_some(&prefetch);
    }
    *local.prefetch = prefetch;
}

static void system_row(const df_refinement *refinement, int y, void *const solver[3],
                       void *const warped[5]) {
    const bool fine = refinement->fine_filters;
    if (refinement->first->channels > 1) {
        system_row_as(refinement, y, solver, warped, 3, fine, refinement->stereo);
    } else if (refinement->stereo) {
        system_row_as(refinement, y, solver, warped, 1, fine, true);
    } else if (fine) {
        system_row_as(refinement, y, solver, warped, 1, true, false);
    } else {
        system_row_as(refinement, y, solver, warped, 1, false, false);
    }
}

/* What a block's update reads of one row. It is carried up a column in registers. */
typedef struct block_flow {
    vf flow[2][2], below[2]; /* by parity first */
} block_flow;

DF_INLINE block_flow flow_of(const solver_block *block) {
    const solver_cell *even = &block->columns[0], *odd = &block->columns[1];
    return (block_flow){{{even->flow[0], even->flow[1]}, {odd->flow[0], odd->flow[1]}},
                        {even->below, odd->below}};
}

/* The newest values come last in each sum, so that little waits for them. */
DF_INLINE void relax_cell(solver_block *block, const block_flow *upper, block_flow *own,
                          const block_flow *under, float keep, int parity, bool stereo) {
    solver_cell *cell = &block->columns[parity];
    vf sum[2], kept[2];
    for (int i = 0; i < 2; i++) {
        const vf beside = own->flow[1 - parity][i];
        const vf left = parity ? beside : vf_previous(block[-1].columns[1].flow[i], beside);
        const vf right = parity ? vf_next(beside, block[1].columns[0].flow[i]) : beside;
        kept[i] = cell->c[i] + keep * own->flow[parity][i];
        sum[i] = upper->below[parity] * upper->flow[parity][i] + cell->right * right +
                 link_to_left(block, parity) * left + own->below[parity] * under->flow[parity][i];
    }
    if (stereo) {
        cell->flow[0] = own->flow[parity][0] = kept[0] + cell->m11 * sum[0];
    } else {
        cell->flow[0] = own->flow[parity][0] = kept[0] + cell->m11 * sum[0] + cell->m12 * sum[1];
        cell->flow[1] = own->flow[parity][1] = kept[1] + cell->m12 * sum[0] + cell->m22 * sum[1];
    }
}

DF_INLINE void relax_and_rise(void *const *row, int i, block_flow *own, block_flow *under,
                              float keep, bool odd, bool even, bool stereo) {
    solver_block *block = (solver_block *)row[0] + i;
    const block_flow upper = flow_of((const solver_block *)row[-1] + i);
    if (odd) {
        relax_cell(block, &upper, own, under, keep, 1, stereo);
    }
    if (even) {
        relax_cell(block, &upper, own, under, keep, 0, stereo);
    }
    *under = *own;
    *own = upper;
}

DF_INLINE void relax_column(void *const *rows, int i, df_sweeps sweeps, float keep, bool stereo) {
    void *const *row = rows + sweeps.count;
    block_flow own = flow_of((const solver_block *)row[0] + i);
    block_flow under = flow_of((const solver_block *)row[1] + i);
    if (sweeps.starts_even) {
        relax_and_rise(row--, i, &own, &under, keep, false, true, stereo);
    }
    while (row > rows + sweeps.ends_odd) {
        relax_and_rise(row--, i, &own, &under, keep, true, true, stereo);
    }
    if (sweeps.ends_odd) {
        relax_and_rise(row, i, &own, &under, keep, true, false, stereo);
    }
}

DF_INLINE void relax_rows_as(const df_refinement *refinement, void *const *rows, df_sweeps sweeps,
                             bool stereo) {
    const int blocks = block_count(refinement->width), left = refinement->left;
    const float keep = 1.0F - refinement->omega;
    for (int end = sweeps.top + sweeps.count; end > sweeps.top;) {
        const uint8_t *tile_row = df_tile_row(&refinement->tiles, end - 1);
        const int top =
            tile_row ? df_max((end - 1) / DF_TILE_HEIGHT * DF_TILE_HEIGHT, sweeps.top) : sweeps.top;
        const df_sweeps part = {end - top, top,
                                sweeps.starts_even && end == sweeps.top + sweeps.count,
                                sweeps.ends_odd && top == sweeps.top};
        for (int i = 0; i < blocks; i++) {
            const int skipped = df_run_at(tile_row, left + i * VS_COUNT);
            if (skipped) {
                i += skipped / VS_COUNT - 1;
                continue;
            }
            relax_column(rows + (top - sweeps.top), i, part, keep, stereo);
        }
        end = top;
    }
}

static void relax_rows(const df_refinement *refinement, void *const *rows, df_sweeps sweeps) {
    assert(sweeps.count >= sweeps.starts_even + sweeps.ends_odd);
    refinement->stereo ? relax_rows_as(refinement, rows, sweeps, true)
                       : relax_rows_as(refinement, rows, sweeps, false);
}

static void unpack_row(const df_refinement *refinement, const void *solver, int y, int begin,
                       int end, const df_flow *flow) {
    const df_bounds bounds = refinement->bounds;
    const int left = refinement->left;
    const uint8_t *tile_row = df_tile_row(&refinement->tiles, y);
    for (int component = 0; component < 2; component++) {
        const float low = component ? -bounds.max_v : bounds.min_u;
        const float high = component ? bounds.max_v : bounds.max_u;
        float *out = (component ? flow->v : flow->u) + y * flow->stride;
        int x = begin;
        while (x < end) {
            const int skipped = df_run_at(tile_row, x);
            if (skipped) {
                x += skipped;
                continue;
            }
            const solver_block *block =
                (const solver_block *)solver + (unsigned)(x - left) / VS_COUNT;
            prefetch_vectors(out + x, flow->stride, 2);
            const vf even = vf_clamp(block->columns[0].flow[component], low, high);
            const vf odd = vf_clamp(block->columns[1].flow[component], low, high);
            vf_store(out + x, vf_zip_low(even, odd));
            vf_store(out + x + VF_COUNT, vf_zip_high(even, odd));
            x += VS_COUNT;
        }
        for (; x % DF_BLOCK; x += VF_COUNT) {
            vf_store(out + x, vf_set(0));
        }
    }
}
