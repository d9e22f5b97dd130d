/* SPDX-License-Identifier: Apache-2.0 */
/* The patches of a row are searched side by side, so flow propagates from row to row: down in one
 * pass, up in the next. Rows are grouped in stripes, and few stripes are cut in a left and a right
 * half. These parts do not see each other's new results. They depend on the grid alone, so every
 * thread count gives the same flow. */
#include "search/search.h"

#include <string.h>

#include "base/job.h"

/* Rows of patches in a stripe. With fewer, flow does not travel far enough. A tall grid's level
 * only finishes what coarser ones have found, and can do with one less. */
enum { LEAST_STRIPE_ROWS = 6, TALL_GRID_ROWS = 40 };
enum { ENOUGH_STRIPES = 8, LEAST_HALVED_COLUMNS = 28 };
enum { MAX_NEIGHBORS = 4, MAX_CANDIDATES = MAX_NEIGHBORS + 2, MAX_SHIFT = 4 };

/* For a pixel of a patch that is searched or only rescored. */
#define SEARCH_NANOSECONDS 0.8
#define RESCORING_NANOSECONDS 0.25

/* Reads grid->flow and writes grid->spare. */
typedef struct pass {
    const df_matching *matching;
    const df_grid *grid;
    int index, stripes, halves, iterations, neighbors;
    bool tries_hint, jumps, is_damped, is_cautious;
    float tolerance;
} pass;

/* Of each of three lists that follow the kernel's scratch: the tops of a row's patches, and the u
 * and v of the row before. */
static int list_length(const df_job *job) {
    return df_round_up(df_level_side(job->width, job->finest), DF_BLOCK) + DF_BLOCK;
}

size_t df_search_scratch(const df_job *job) {
    return df_patch_scratch(job->patch_size, job->channels) +
           3 * (size_t)list_length(job) * sizeof(float);
}

static int32_t *row_of_tops(const df_job *job, void *scratch) {
    return (int32_t *)((char *)scratch + df_patch_scratch(job->patch_size, job->channels));
}

/* The patches that are searched in order. Left is a multiple of the widest vector. */
typedef struct part {
    int top, bottom, left, right;
} part;

static part part_of(const pass *work, int index) {
    const df_grid *grid = work->grid;
    const int stripe = index / work->halves;
    const int middle = work->halves > 1 ? (grid->columns + 16) / 32 * 16 : grid->columns;
    const bool is_right = index % work->halves;
    return (part){grid->rows * stripe / work->stripes, grid->rows * (stripe + 1) / work->stripes,
                  is_right ? middle : 0, is_right ? grid->columns : middle};
}

/* before is the row that was searched last, from the part's left on. */
static int list_candidates(const pass *work, int row, int left, df_vectors before,
                           df_vectors *candidates) {
    const df_grid *grid = work->grid;
    const int direction = work->index % 2 ? -1 : 1;
    int count = 0;
    candidates[count++] = df_flow_row(grid, grid->flow, row, left);
    if (work->tries_hint) {
        candidates[count++] = df_flow_row(grid, grid->hint, row, left);
    }
    /* Diagonal neighbours, from left and right in turn, carry flow sideways too. */
    static const int shifts[][MAX_NEIGHBORS] = {
        {1}, {2, -2}, {2, -2, 0}, {1, -1, MAX_SHIFT, -MAX_SHIFT}};
    const int side = row % 2 ? -direction : direction;
    for (int i = 0; i < work->neighbors; i++) {
        const int shift = side * shifts[work->neighbors - 1][i];
        candidates[count++] = (df_vectors){before.u + shift, before.v + shift};
    }
    return count;
}

/* A half's new row, with the old flow where the other half's would be. */
static const float *copy_half_row(const float *new_row, const float *old_row, part half,
                                  float *list) {
    const int count = df_round_up(half.right - half.left, 16);
    float *copy = list + MAX_SHIFT;
    memcpy(list, (half.left > 0 ? old_row : new_row) + half.left - MAX_SHIFT,
           sizeof(float[MAX_SHIFT]));
    memcpy(copy, new_row + half.left, (size_t)count * sizeof *copy);
    memcpy(copy + count, (half.left > 0 ? new_row : old_row) + half.left + count,
           sizeof(float[MAX_SHIFT]));
    return copy;
}

static df_vectors finish_row(const df_job *job, const pass *work, part own, int row,
                             void *scratch) {
    const df_grid *grid = work->grid;
    const df_vectors found = df_flow_row(grid, grid->spare, row, 0);
    if (work->halves == 1) {
        df_extend_row(grid, grid->spare, row);
        return found;
    }
    df_extend_row_end(grid, grid->spare, row, own.left > 0);
    const df_vectors old = df_flow_row(grid, grid->flow, row, 0);
    float *lists = (float *)row_of_tops(job, scratch) + list_length(job);
    return (df_vectors){copy_half_row(found.u, old.u, own, lists),
                        copy_half_row(found.v, old.v, own, lists + list_length(job))};
}

static void search_part(const df_job *job, const pass *work, part own, void *scratch) {
    const df_grid *grid = work->grid;
    const df_tiles *tiles = &work->matching->tiles;
    int32_t *y = row_of_tops(job, scratch);
    const bool goes_up = work->index % 2;
    df_vectors before =
        df_flow_row(grid, grid->flow,
                    df_clamp(goes_up ? own.bottom : own.top - 1, 0, grid->rows - 1), own.left);
    for (int i = 0; i < own.bottom - own.top; i++) {
        const int row = goes_up ? own.bottom - 1 - i : own.top + i;
        const ptrdiff_t at = row * grid->pitch + own.left;
        const df_evidence *all = &grid->evidence;
        df_vectors candidates[MAX_CANDIDATES];
        df_patches patches = df_grid_row(grid, row, y);
        patches.x += own.left;
        patches.count = own.right - own.left;
        const df_descent descent = {
            .candidates = candidates,
            .candidate_count = list_candidates(work, row, own.left, before, candidates),
            .iterations = work->iterations,
            .tolerance = work->tolerance,
            .cautious = work->is_cautious,
            .tile_rows = {df_tile_row(tiles, y[0]),
                          df_tile_row(tiles, y[0] + grid->patch_size - 1)},
            .evidence = {all->cost + at, all->xx + at, all->xy + at, all->yy + at},
            .jumps = work->jumps,
            .is_damped = work->is_damped,
            .first_cost = work->index == 0 ? grid->start_cost + at : NULL,
            .u = grid->spare.u + at,
            .v = grid->spare.v + at};
        job->kernels->search(work->matching, &patches, &descent, scratch);
        before = finish_row(job, work, own, row, scratch);
    }
}

static void search_parts(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    for (int i = begin; i < end; i++) {
        search_part(job, argument, part_of(argument, i), scratch);
    }
}

void df_search(const df_job *job, const df_matching *matching, const df_search_plan *plan,
               df_grid *grid) {
    assert(plan->passes > 0 && plan->neighbors <= MAX_NEIGHBORS);
    assert(df_is_grid_of(grid, matching->first) &&
           grid->patch_size == matching->patch_size + 2 * matching->trim);
    const double patches = (double)grid->rows * grid->columns;
    pass work = {
        .matching = matching,
        .grid = grid,
        .stripes = df_stripe_count(grid, LEAST_STRIPE_ROWS - (grid->rows >= TALL_GRID_ROWS)),
        .neighbors = plan->neighbors,
        .is_damped = plan->is_damped,
        .is_cautious = plan->is_cautious,
        .tolerance = plan->tolerance};
    work.halves = work.stripes < ENOUGH_STRIPES && grid->columns >= LEAST_HALVED_COLUMNS ? 2 : 1;
    for (; work.index < plan->passes; work.index++) {
        work.iterations = (plan->steps + plan->passes - 1 - work.index) / plan->passes;
        work.jumps = plan->jumps && work.index == 0;
        work.tries_hint = plan->tries_hint && work.index == 0;
        df_parallel(job, work.stripes * work.halves,
                    SEARCH_NANOSECONDS * patches * grid->patch_size * grid->patch_size,
                    search_parts, &work);
        work.index == 0 ? df_advance_patch_flows(grid) : df_swap_patch_flows(grid);
    }
}

static void rescore_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const pass *work = argument;
    const df_grid *grid = work->grid;
    for (int row = begin; row < end; row++) {
        const df_patches patches = df_grid_row(grid, row, row_of_tops(job, scratch));
        const df_vectors flow = df_flow_row(grid, grid->flow, row, 0);
        const df_descent descent = {.candidates = &flow,
                                    .candidate_count = 1,
                                    .u = grid->spare.u + row * grid->pitch,
                                    .v = grid->spare.v + row * grid->pitch,
                                    .evidence = df_evidence_row(grid, row)};
        job->kernels->search(work->matching, &patches, &descent, scratch);
    }
}

void df_rescore(const df_job *job, const df_matching *matching, const df_grid *grid) {
    assert(df_is_grid_of(grid, matching->first));
    const double samples = (double)grid->rows * grid->columns * grid->patch_size * grid->patch_size;
    df_parallel(job, grid->rows, RESCORING_NANOSECONDS * samples, rescore_rows,
                &(pass){.matching = matching, .grid = grid});
}
