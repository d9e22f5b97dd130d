/* One fixed-point iteration of the variational refinement (paper, section 2.3), row by row.
 *
 * With the robust weights frozen, each pixel's flow solves
 *     (A + W) flow = A flow0 - b + sum of w * (a neighbour's flow),
 * where A and b come from the data terms and W is the sum of the four smoothness weights w.
 * system_row turns that into flow = c + M * sum, so that a sweep needs no division. */
#pragma once

#include "kernels/refine_rows.h"

/* Both allow for the noise of 8-bit frames, where the paper has 0.01 and 0.001. */
#define LEAST_GRADIENT 0.5F /* squared grey levels a pixel */
#define DATA_EPSILON 0.17F  /* pixels */

/* The entries of A and b, and the squared residual that sets their robust weight. */
typedef struct data_term {
    vf xx, xy, yy, xt, yt, tt;
} data_term;

/* Adds the constraint x du + y dv + t = 0, normalised by its gradient. */
DF_INLINE void add_constraint(data_term *term, vf x, vf y, vf t) {
    const vf beta = vf_reciprocal(x * x + y * y + LEAST_GRADIENT);
    const vf beta_x = beta * x;
    const vf beta_y = beta * y;
    term->xx += beta_x * x;
    term->xy += beta_x * y;
    term->yy += beta_y * y;
    term->xt += beta_x * t;
    term->yt += beta_y * t;
    term->tt += beta * t * t;
}

/* Five samples along one axis; the outer two matter only to the five-point filters. */
typedef struct line {
    vf far_before, before, centre, after, far_after;
} line;

DF_INLINE vf slope(line s, bool fine) {
    return fine ? (s.after - s.before) * (8.0F / 12) - (s.far_after - s.far_before) * (1.0F / 12)
                : (s.after - s.before) * 0.5F;
}
DF_INLINE vf curvature(line s) { return s.after + s.before - 2.0F * s.centre; }

/* The five warped rows around the one at hand, at the block at hand. */
typedef struct window {
    const split *rows[5];
    int planes;
} window;

DF_INLINE window window_at(const split *const rows[5], int block, int channels) {
    const int at = block * warped_planes(channels);
    return (window){{rows[0] + at, rows[1] + at, rows[2] + at, rows[3] + at, rows[4] + at},
                    warped_planes(channels)};
}

DF_INLINE line line_across(const window *around, int row, int plane, int parity) {
    const split *here = around->rows[row] + plane;
    const vf *before = here[-around->planes].columns;
    const vf *own = here->columns;
    const vf *after = here[around->planes].columns;
    return (line){vf_previous(before[parity], own[parity]),
                  parity ? own[0] : vf_previous(before[1], own[1]), own[parity],
                  parity ? vf_next(own[0], after[0]) : own[1], vf_next(own[parity], after[parity])};
}

DF_INLINE line line_down(const window *around, int plane, int parity) {
    const split *const *rows = around->rows;
    return (line){rows[0][plane].columns[parity], rows[1][plane].columns[parity],
                  rows[2][plane].columns[parity], rows[3][plane].columns[parity],
                  rows[4][plane].columns[parity]};
}

DF_INLINE void add_channel(const window *around, int channel, int parity, bool fine,
                           data_term *intensity, data_term *gradient) {
    const line across = line_across(around, 2, MEAN + 2 * channel, parity);
    const line down = line_down(around, MEAN + 2 * channel, parity);
    const line above = line_across(around, 1, MEAN + 2 * channel, parity);
    const line below = line_across(around, 3, MEAN + 2 * channel, parity);
    const line change_across = line_across(around, 2, CHANGE + 2 * channel, parity);
    const line change_down = line_down(around, CHANGE + 2 * channel, parity);
    const vf xy = (below.after - below.before - above.after + above.before) * 0.25F;
    add_constraint(intensity, slope(across, fine), slope(down, fine), change_across.centre);
    add_constraint(gradient, curvature(across), xy, slope(change_across, false));
    add_constraint(gradient, xy, curvature(down), slope(change_down, false));
}

DF_INLINE data_term data_terms(const df_refinement *refinement, const window *around, int parity,
                               bool fine) {
    /* Adding to -0 is free: the compiler must keep an addition to +0. */
    const vf none = vf_set(-0.0F);
    data_term i = {none, none, none, none, none, vf_set(DATA_EPSILON * DATA_EPSILON)};
    data_term g = i;
    for (int channel = 0; warped_planes(channel) < around->planes; channel++) {
        add_channel(around, channel, parity, fine, &i, &g);
    }
    /* The derivatives need data under all their taps. */
    const line across = line_across(around, 2, SEEN, parity);
    const line down = line_down(around, SEEN, parity);
    vf seen = vf_min(vf_min(vf_min(across.before, across.after), vf_min(down.before, down.after)),
                     down.centre);
    if (fine) {
        seen = vf_min(seen, vf_min(vf_min(across.far_before, across.far_after),
                                   vf_min(down.far_before, down.far_after)));
    }
    const vf wi = seen * refinement->delta * vf_reciprocal_sqrt(i.tt);
    const vf wg = seen * refinement->gamma * vf_reciprocal_sqrt(g.tt);
    return (data_term){wi * i.xx + wg * g.xx, wi * i.xy + wg * g.xy, wi * i.yy + wg * g.yy,
                       wi * i.xt + wg * g.xt, wi * i.yt + wg * g.yt, none};
}

DF_INLINE vf flow_to_left(const solver_block *block, int parity, int component) {
    return parity ? block->columns[0].flow[component]
                  : vf_previous(block[-1].columns[1].flow[component],
                                block->columns[1].flow[component]);
}
DF_INLINE vf flow_to_right(const solver_block *block, int parity, int component) {
    return parity ? vf_next(block->columns[0].flow[component], block[1].columns[0].flow[component])
                  : block->columns[1].flow[component];
}
DF_INLINE vf link_to_left(const solver_block *block, int parity) {
    return parity ? block->columns[0].right
                  : vf_previous(block[-1].columns[1].right, block->columns[1].right);
}

/* Smoothness is weaker across an edge of the first frame, where motion edges tend to lie. */
DF_INLINE vf edge_divisor(line mean, line change, float sensitivity) {
    const vf step = (mean.after - 0.5F * change.after) - (mean.centre - 0.5F * change.centre);
    return 1.0F + vf_abs(step) * sensitivity;
}

/* columns_left counts from the block's first column to the frame's last. */
DF_INLINE void set_links(const df_refinement *refinement, solver_block *block,
                         const solver_block *below, const window *around, int parity,
                         int columns_left, bool stereo) {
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
        const int guide = (around->planes - MEAN) / 4 * 2; /* grey, or green */
        across = edge_divisor(line_across(around, 2, MEAN + guide, parity),
                              line_across(around, 2, CHANGE + guide, parity),
                              refinement->edge_sensitivity);
        down =
            edge_divisor(line_down(around, MEAN + guide, parity),
                         line_down(around, CHANGE + guide, parity), refinement->edge_sensitivity);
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
    /* The small extra keeps the system solvable where there is no smoothness. */
    const vf diagonal = links + (data.xx + data.yy) * 1e-4F + (refinement->damping + 1e-6F);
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

DF_INLINE void system_row_as(const df_refinement *refinement, void *const solver[3],
                             void *const warped[5], int channels, bool fine, bool stereo) {
    const df_refinement local = *refinement;
    const solver_block *above = solver[0];
    solver_block *row = solver[1];
    const solver_block *below = solver[2];
    const split *const rows[5] = {warped[0], warped[1], warped[2], warped[3], warped[4]};
    const int blocks = block_count(local.width);
    for (int i = 0; i < blocks; i++) {
        const window around = window_at(rows, i, channels);
        const int columns_left = local.width - 1 - i * VS_COUNT;
        set_links(&local, &row[i], &below[i], &around, 0, columns_left, stereo);
        set_links(&local, &row[i], &below[i], &around, 1, columns_left, stereo);
        set_equations(&local, data_terms(&local, &around, 0, fine), &row[i], &above[i], 0, stereo);
        set_equations(&local, data_terms(&local, &around, 1, fine), &row[i], &above[i], 1, stereo);
    }
}

static void system_row(const df_refinement *refinement, void *const solver[3],
                       void *const warped[5]) {
    const bool fine = refinement->fine_filters;
    if (refinement->first->channels > 1) {
        system_row_as(refinement, solver, warped, 3, fine, refinement->stereo);
    } else if (refinement->stereo) {
        system_row_as(refinement, solver, warped, 1, fine, true);
    } else if (fine) {
        system_row_as(refinement, solver, warped, 1, true, false);
    } else {
        system_row_as(refinement, solver, warped, 1, false, false);
    }
}

/* Goes up a column of blocks, so that the rows above and below are at hand in registers. */
DF_INLINE void relax_column(void *const *rows, int count, int index, float keep, int parity,
                            bool stereo) {
    const solver_cell *under = &((const solver_block *)rows[count + 1])[index].columns[parity];
    solver_block *block = (solver_block *)rows[count] + index;
    vf below[2] = {under->flow[0], under->flow[1]};
    vf own[2] = {block->columns[parity].flow[0], block->columns[parity].flow[1]};
    vf link_below = block->columns[parity].below;
    for (int row = count; row > 0; row--) {
        solver_block *upper = (solver_block *)rows[row - 1] + index;
        solver_cell *cell = &block->columns[parity];
        const vf link_above = upper->columns[parity].below;
        vf sum[2];
        vf settled[2];
        for (int i = 0; i < 2; i++) {
            settled[i] = cell->c[i] + keep * own[i];
            own[i] = upper->columns[parity].flow[i];
            sum[i] = link_to_left(block, parity) * flow_to_left(block, parity, i) +
                     cell->right * flow_to_right(block, parity, i) + link_above * own[i] +
                     link_below * below[i];
        }
        if (stereo) {
            cell->flow[0] = below[0] = settled[0] + cell->m11 * sum[0];
        } else {
            cell->flow[0] = below[0] = settled[0] + cell->m11 * sum[0] + cell->m12 * sum[1];
            cell->flow[1] = below[1] = settled[1] + cell->m12 * sum[0] + cell->m22 * sum[1];
        }
        link_below = link_above;
        block = upper;
    }
}

static void relax_rows(const df_refinement *refinement, void *const *rows, int count, int parity) {
    const int blocks = block_count(refinement->width);
    assert(count > 0 && (parity == 0 || parity == 1));
    const float keep = 1.0F - refinement->omega;
    const bool stereo = refinement->stereo;
    for (int index = 0; index < blocks; index++) {
        if (stereo) {
            parity ? relax_column(rows, count, index, keep, 1, true)
                   : relax_column(rows, count, index, keep, 0, true);
        } else {
            parity ? relax_column(rows, count, index, keep, 1, false)
                   : relax_column(rows, count, index, keep, 0, false);
        }
    }
}

static void unpack_row(const df_refinement *refinement, const void *solver, int y, int begin,
                       int end, const df_flow *flow) {
    const df_bounds bounds = refinement->bounds;
    const solver_block *first =
        (const solver_block *)solver + (begin - refinement->left) / VS_COUNT;
    for (int component = 0; component < 2; component++) {
        const float low = component ? -bounds.max_v : bounds.min_u;
        const float high = component ? bounds.max_v : bounds.max_u;
        float *out = (component ? flow->v : flow->u) + y * flow->stride;
        int x = begin;
        for (const solver_block *block = first; x < end; x += VS_COUNT, block++) {
            prefetch_vectors(out + x, flow->stride, 2);
            const vf even = vf_clamp(block->columns[0].flow[component], low, high);
            const vf odd = vf_clamp(block->columns[1].flow[component], low, high);
            vf_store(out + x, vf_zip_low(even, odd));
            vf_store(out + x + VF_COUNT, vf_zip_high(even, odd));
        }
        for (; x % DF_BLOCK; x += VF_COUNT) {
            vf_store(out + x, vf_set(0));
        }
    }
}
