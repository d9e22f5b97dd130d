/* The patches of a row are searched side by side, so flow propagates from row to row: down in one
 * pass, up in the next. Rows are grouped in stripes that do not see each other's new results.
 * The stripes depend on the grid alone, so every thread count gives the same flow. */
#include "steps/search/search.h"

#include "job/parallel.h"
#include "steps/search/borders.h"

/* Rows of patches in a stripe. With fewer, flow does not travel far enough. A tall grid's level
 * only finishes what coarser ones have found, and can do with one less. */
enum { LEAST_STRIPE_ROWS = 6, TALL_GRID_ROWS = 40 };
enum { MAX_NEIGHBORS = 4, MAX_CANDIDATES = MAX_NEIGHBORS + 3 };
enum { LOOK_AHEAD = 3 }; /* patches, both down and sideways */

/* For a pixel of a patch that is searched or only judged, and for a patch's median. */
#define SEARCH_NANOSECONDS 0.8
#define JUDGING_NANOSECONDS 0.25
#define MEDIAN_NANOSECONDS 3.0

/* Reads grid->flow and writes grid->spare. */
typedef struct pass {
    const df_matching *matching;
    const df_grid *grid;
    int index, stripes, iterations, neighbors;
    bool tries_hint, looks_ahead;
} pass;

size_t df_search_scratch(const df_job *job) {
    const int columns = df_round_up(df_level_side(job->width, job->finest), DF_BLOCK);
    return df_patch_scratch(job->settings->patch_size, job->channels) +
           (size_t)columns * sizeof(int32_t);
}

static int list_candidates(const pass *work, int row, bool stripe_start, df_vectors *candidates) {
    const df_grid *grid = work->grid;
    const int direction = work->index % 2 ? -1 : 1;
    int count = 0;
    candidates[count++] = df_flow_row(grid, grid->flow, row, 0);
    if (work->tries_hint) {
        candidates[count++] = df_flow_row(grid, grid->hint, row, 0);
    }
    const int previous = df_clamp(row - direction, 0, grid->rows - 1);
    /* Diagonal neighbours, from left and right in turn, carry flow sideways too. */
    static const int shifts[][MAX_NEIGHBORS] = {{1}, {2, -2}, {2, -2, 0}, {1, -1, 4, -4}};
    const int side = row % 2 ? -direction : direction;
    for (int i = 0; i < work->neighbors; i++) {
        candidates[count++] = df_flow_row(grid, stripe_start ? grid->flow : grid->spare, previous,
                                          side * shifts[work->neighbors - 1][i]);
    }
    if (work->looks_ahead) {
        candidates[count++] =
            df_flow_row(grid, grid->flow, df_clamp(row + LOOK_AHEAD * direction, 0, grid->rows - 1),
                        -side * LOOK_AHEAD);
    }
    return count;
}

static int32_t *row_of_tops(const df_job *job, void *scratch) {
    return (int32_t *)((char *)scratch +
                       df_patch_scratch(job->settings->patch_size, job->channels));
}

static void search_stripes(const df_job *job, const void *argument, int begin, int end,
                           void *scratch) {
    const pass *work = argument;
    const df_grid *grid = work->grid;
    const df_tiles *tiles = &work->matching->tiles;
    int32_t *y = row_of_tops(job, scratch);
    for (int stripe = begin; stripe < end; stripe++) {
        const int top = grid->rows * stripe / work->stripes;
        const int bottom = grid->rows * (stripe + 1) / work->stripes;
        for (int i = 0; i < bottom - top; i++) {
            const int row = work->index % 2 ? bottom - 1 - i : top + i;
            df_vectors candidates[MAX_CANDIDATES];
            const df_patches patches = df_grid_row(grid, row, y);
            const df_descent descent = {
                .candidates = candidates,
                .candidate_count = list_candidates(work, row, i == 0, candidates),
                .iterations = work->iterations,
                .tolerance = (float)job->settings->descent_tolerance,
                .cautious = work->neighbors > 0,
                .tile_rows = {df_tile_row(tiles, y[0]),
                              df_tile_row(tiles, y[0] + grid->patch_size - 1)},
                .evidence = df_evidence_row(grid, row),
                .u = grid->spare.u + row * grid->pitch,
                .v = grid->spare.v + row * grid->pitch};
            job->kernels->search(work->matching, &patches, &descent, scratch);
            df_extend_row(grid, grid->spare, row);
        }
    }
}

static void swap_flows(df_grid *grid) {
    const df_patch_flow result = grid->spare;
    grid->spare = grid->flow;
    grid->flow = result;
}

static void take_medians(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    (void)scratch;
    const df_grid *grid = argument;
    for (int row = begin; row < end; row++) {
        const df_vectors rows[] = {
            df_flow_row(grid, grid->flow, df_max(row - 1, 0), 0),
            df_flow_row(grid, grid->flow, row, 0),
            df_flow_row(grid, grid->flow, df_min(row + 1, grid->rows - 1), 0)};
        const df_evidence evidence = df_evidence_row(grid, row);
        job->kernels->median_row(rows, &evidence, grid->columns, grid->spare.u + row * grid->pitch,
                                 grid->spare.v + row * grid->pitch);
        df_extend_row(grid, grid->spare, row);
    }
}

void df_search(const df_job *job, const df_matching *matching, const df_search_plan *plan,
               df_grid *grid) {
    assert(plan->passes > 0 && plan->neighbors <= MAX_NEIGHBORS);
    assert(df_is_grid_of(grid, matching->first) && grid->patch_size == matching->patch_size);
    const double patches = (double)grid->rows * grid->columns;
    pass work = {
        .matching = matching,
        .grid = grid,
        .stripes = df_stripe_count(grid, LEAST_STRIPE_ROWS - (grid->rows >= TALL_GRID_ROWS)),
        .looks_ahead = plan->looks_ahead,
        .neighbors = plan->neighbors};
    for (; work.index < plan->passes; work.index++) {
        work.iterations = (plan->steps + plan->passes - 1 - work.index) / plan->passes;
        work.tries_hint = plan->tries_hint && work.index == 0;
        df_parallel(job, work.stripes,
                    SEARCH_NANOSECONDS * patches * grid->patch_size * grid->patch_size,
                    search_stripes, &work);
        swap_flows(grid);
        if (plan->carries_flow_outwards && work.index == plan->passes - 1) {
            df_carry_flow_outwards(job, matching->first, grid);
        }
        for (int i = 0; i < plan->medians; i++) {
            df_parallel(job, grid->rows, MEDIAN_NANOSECONDS * patches, take_medians, grid);
            swap_flows(grid);
        }
    }
}

static void judge_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    const pass *work = argument;
    const df_grid *grid = work->grid;
    for (int row = begin; row < end; row++) {
        const df_patches patches = df_grid_row(grid, row, row_of_tops(job, scratch));
        const df_vectors hint = df_flow_row(grid, grid->hint, row, 0);
        const df_descent descent = {.candidates = &hint,
                                    .candidate_count = 1,
                                    .u = grid->spare.u + row * grid->pitch,
                                    .v = grid->spare.v + row * grid->pitch,
                                    .evidence = df_evidence_row(grid, row)};
        job->kernels->search(work->matching, &patches, &descent, scratch);
    }
}

void df_judge_hint(const df_job *job, const df_matching *matching, const df_grid *grid) {
    assert(df_is_grid_of(grid, matching->first));
    const double samples = (double)grid->rows * grid->columns * grid->patch_size * grid->patch_size;
    df_parallel(job, grid->rows, JUDGING_NANOSECONDS * samples, judge_rows,
                &(pass){.matching = matching, .grid = grid});
}
