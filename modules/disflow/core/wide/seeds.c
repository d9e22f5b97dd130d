/* SPDX-License-Identifier: Apache-2.0 */
#include "wide/wide.h"

#include <string.h>

#include "base/job.h"

#define NANOSECONDS_PER_CHECK 8.0
#define NANOSECONDS_PER_TAP 0.3

void df_lay_out_seeds(const df_job *job, df_grid *grid, df_seeds *seeds, df_arena *arena) {
    const uint64_t capacity = df_grid_capacity(job, job->finest_searched);
    df_fill_planes *fill = &seeds->fill;
    seeds->grid = grid;
    seeds->reliability = df_allocate_grid_plane(capacity, arena);
    seeds->support = df_allocate_grid_plane(capacity, arena);
    fill->flow = df_allocate_patch_flow(capacity, arena);
    fill->across = df_allocate_patch_flow(capacity, arena);
    fill->down = df_allocate_patch_flow(capacity, arena);
    for (int i = 0; i < DF_QUADRANTS; i++) {
        fill->distance[i] = df_allocate_grid_plane(capacity, arena);
        fill->source[i] = (int32_t *)df_allocate_grid_plane(capacity, arena);
    }
    seeds->wide = (df_wide_planes){fill->flow, fill->across, fill->down.u, fill->down.v};
}

typedef struct checking {
    const df_seeds *seeds;
    df_patch_flow flow, opposite;
    float tolerance;
    bool by_evidence;
} checking;

static void check_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const checking *work = argument;
    const df_seeds *seeds = work->seeds;
    const df_grid *grid = seeds->grid;
    const float half = 0.5F * (float)grid->patch_size;
    for (int row = begin; row < end; row++) {
        float *reliability = seeds->reliability + row * grid->pitch;
        memset(reliability - DF_GRID_MARGIN, 0, (size_t)grid->pitch * sizeof *reliability);
        const df_evidence evidence = df_evidence_row(grid, row);
        const df_seed_check check = {df_flow_row(grid, work->flow, row, 0),
                                     df_flow_row(grid, work->opposite, 0, 0),
                                     grid->pitch,
                                     grid->columns,
                                     grid->rows,
                                     grid->stride,
                                     grid->row_stride,
                                     (float)df_patch_y(grid, row),
                                     half,
                                     (float)seeds->level->width - half,
                                     (float)seeds->level->height - half,
                                     work->tolerance,
                                     work->by_evidence ? &evidence : NULL};
        job->kernels->check_seeds(&check, reliability);
    }
}

void df_check_seeds(const df_job *job, const df_seeds *seeds, df_patch_flow flow,
                    df_patch_flow opposite, float tolerance, bool by_evidence) {
    const df_grid *grid = seeds->grid;
    assert(tolerance > 0 && df_is_grid_of(grid, seeds->level));
    df_parallel(job, grid->rows, NANOSECONDS_PER_CHECK * grid->rows * grid->columns, check_rows,
                &(checking){seeds, flow, opposite, tolerance, by_evidence});
}

typedef struct fitting {
    const df_grid *grid;
    const df_fit *fit;
} fitting;

static void fit_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const fitting *work = argument;
    for (int row = begin; row < end; row++) {
        df_fit fit = *work->fit;
        const ptrdiff_t at = row * work->grid->pitch;
        fit.flow = (df_vectors){fit.flow.u + at, fit.flow.v + at};
        fit.weights += at;
        fit.out.support += at;
        for (int c = 0; fit.out.flow[0] && c < 2; c++) {
            fit.out.flow[c] += at;
            fit.out.across[c] += at;
            fit.out.down[c] += at;
        }
        fit.pitch = work->grid->pitch;
        fit.count = work->grid->columns;
        fit.rows_above = row;
        fit.rows_below = work->grid->rows - 1 - row;
        job->kernels->fit_row(&fit);
    }
}

void df_fit_seeds(const df_job *job, const df_grid *grid, const df_fit *fit) {
    assert(fit->reach <= DF_GRID_MARGIN);
    const double taps = (2.0 * fit->reach + 1) * (2 * fit->reach + 1) * fit->rounds;
    df_parallel(job, grid->rows, NANOSECONDS_PER_TAP * taps * grid->rows * grid->columns, fit_rows,
                &(fitting){grid, fit});
}
