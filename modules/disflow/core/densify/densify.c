/* SPDX-License-Identifier: Apache-2.0 */
/* Sweeps down the rows of patches, with the sums of the rows in reach held in a small ring. A band
 * of rows takes every patch that touches it, in the same order for any split into bands. */
#include "densify/densify.h"

#include <math.h>
#include <string.h>

#include "base/job.h"

enum { LIST_SIZE = 64 };
#define NANOSECONDS_PER_SAMPLE 0.3

typedef struct densification {
    const df_matching *matching;
    const df_grid *grid;
    const df_flow *flow;
    bool merges;
    const df_grid *opposite;
    float opposite_reach; /* the longest vertical displacement in opposite */
} densification;

typedef struct band {
    df_sums sums;
    size_t ring_bytes;
    void *ring_start, *patch_scratch;
    int32_t *y;
} band;

static int overhang(const df_job *job) { return df_round_up(job->patch_size, DF_BLOCK); }

static uint64_t lay_out_band(const df_job *job, int width, bool merges, band *out, df_arena arena) {
    /* Merged patches start anywhere between two rows of the grid. */
    const int reach = job->patch_size * (1 + merges);
    int rows = 8;
    while (rows < reach) {
        rows *= 2;
    }
    /* Merged patches also overhang the sides; and an odd count of cache lines spreads the rows. */
    out->sums.pitch = df_round_up(width, DF_BLOCK) + overhang(job) + 16;
    out->sums.row_mask = rows - 1;
    out->ring_bytes = (size_t)(out->sums.pitch * 3 * rows + overhang(job)) * sizeof(float);
    out->ring_start = df_allocate(&arena, out->ring_bytes);
    out->patch_scratch = df_allocate(&arena, df_patch_scratch(job->patch_size, job->channels));
    out->y = df_allocate(&arena, (uint64_t)df_round_up(width, DF_BLOCK) * sizeof *out->y);
    return arena.used;
}

size_t df_densify_scratch(const df_job *job, bool merges) {
    band unused;
    return (size_t)lay_out_band(job, df_level_side(job->width, job->finest), merges, &unused,
                                (df_arena){0});
}

/* A patch of the other direction acts as one of ours at the place where it lands, with its
 * displacement reversed. Adds those whose top row lands from first_y up to end_y. */
static void add_opposite(const df_job *job, const densification *work, const band *state,
                         int first_y, int end_y) {
    const df_grid *grid = work->opposite;
    int32_t x[LIST_SIZE] = {0};
    int32_t y[LIST_SIZE] = {0};
    float u[LIST_SIZE] = {0};
    float v[LIST_SIZE] = {0};
    df_patches list = {x, y, 0, 0};
    const int reach = (int)work->opposite_reach + 1;
    const int end_row = df_min((end_y + reach) / grid->row_stride + 2, grid->rows);
    for (int row = df_max((first_y - reach) / grid->row_stride, 0); row < end_row; row++) {
        const df_vectors flow = df_flow_row(grid, grid->flow, row, 0);
        const float low = (float)(first_y - df_patch_y(grid, row)) - 0.5F;
        const float high = (float)(end_y - df_patch_y(grid, row)) - 0.5F;
        for (int column = 0; column < grid->columns; column++) {
            if (flow.v[column] < low || flow.v[column] >= high) {
                continue;
            }
            const int at = list.count;
            x[at] = grid->x[column] + (int)floor(flow.u[column] + 0.5);
            y[at] = df_patch_y(grid, row) + (int)floor(flow.v[column] + 0.5);
            u[at] = -flow.u[column];
            v[at] = -flow.v[column];
            list.count += x[at] > -grid->patch_size && x[at] < work->flow->width;
            if (list.count == LIST_SIZE) {
                job->kernels->accumulate(work->matching, &list, (df_vectors){u, v}, &state->sums,
                                         state->patch_scratch);
                list.count = 0;
            }
        }
    }
    job->kernels->accumulate(work->matching, &list, (df_vectors){u, v}, &state->sums,
                             state->patch_scratch);
}

static void densify_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const densification *work = argument;
    const df_grid *grid = work->grid;
    band state = {.sums = {.first_row = begin, .end_row = end}};
    lay_out_band(job, work->flow->width, work->merges, &state, (df_arena){scratch, 0});
    memset(state.ring_start, 0, state.ring_bytes);
    state.sums.ring = (float *)state.ring_start + overhang(job);
    for (int row = 0, y = begin; y < end; row++) {
        const int top = df_patch_y(grid, row);
        const int next_top = row + 1 < grid->rows ? df_patch_y(grid, row + 1) : work->flow->height;
        if (top + grid->patch_size > begin) {
            const df_patches patches = df_grid_row(grid, row, state.y);
            job->kernels->accumulate(work->matching, &patches,
                                     df_flow_row(grid, grid->flow, row, 0), &state.sums,
                                     state.patch_scratch);
        }
        if (work->merges && next_top + grid->patch_size > begin) {
            add_opposite(job, work, &state, row ? top : 1 - grid->patch_size, next_top);
        }
        for (; y < df_min(next_top, end); y++) {
            job->kernels->normalize_row(&state.sums, y, work->flow);
        }
    }
}

static float vertical_reach(const df_grid *grid) {
    float reach = 0;
    for (int row = 0; row < grid->rows; row++) {
        const float *v = df_flow_row(grid, grid->flow, row, 0).v;
        for (int column = 0; column < grid->columns; column++) {
            reach = fabsf(v[column]) > reach ? fabsf(v[column]) : reach;
        }
    }
    return reach;
}

static void run(const df_job *job, densification work) {
    const df_grid *grid = work.grid;
    assert(grid->stride <= grid->patch_size && df_is_grid_of(grid, work.matching->first));
    assert(df_has_size_of(work.flow, work.matching->first));
    const double samples = (double)grid->rows * grid->columns * grid->patch_size * grid->patch_size;
    df_parallel_bands(job, work.flow->height, grid->patch_size, samples * NANOSECONDS_PER_SAMPLE,
                      densify_rows, &work);
}

void df_densify(const df_job *job, const df_matching *matching, const df_grid *grid,
                const df_flow *flow) {
    run(job, (densification){.matching = matching, .grid = grid, .flow = flow});
}

void df_densify_merging(const df_job *job, const df_matching *matching, const df_grid *grid,
                        const df_grid *opposite, const df_flow *flow) {
    assert(df_densify_scratch(job, true) <= job->scratch_size);
    run(job, (densification){matching, grid, flow, true, opposite, vertical_reach(opposite)});
}
