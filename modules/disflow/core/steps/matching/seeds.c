#include "steps/matching/seeds.h"

#include <string.h>

#include "job/parallel.h"

void df_lay_out_seeds(df_grid *grid, df_seeds *seeds, df_carver *carver) {
    seeds->grid = grid;
    for (int i = 0; i < DF_SEED_PLANES; i++) {
        seeds->planes[i] = df_carve_grid_plane(grid, carver);
    }
}

void df_check_seeds(const df_job *job, const df_seeds *seeds, df_patch_flow flow,
                    df_patch_flow opposite, float tolerance, bool by_evidence, float *trust) {
    const df_grid *grid = seeds->grid;
    const float half = 0.5F * (float)grid->patch_size;
    memset(trust - DF_GRID_MARGIN, 0, (size_t)(grid->pitch * grid->rows) * sizeof *trust);
    for (int row = 0; row < grid->rows; row++) {
        const df_evidence evidence = df_evidence_row(grid, row);
        const df_seed_check check = {df_flow_row(grid, flow, row, 0),
                                     df_flow_row(grid, opposite, 0, 0),
                                     grid->pitch,
                                     grid->columns,
                                     grid->rows,
                                     grid->stride,
                                     grid->row_stride,
                                     (float)df_patch_y(grid, row),
                                     half,
                                     (float)seeds->level->width - half,
                                     (float)seeds->level->height - half,
                                     tolerance,
                                     by_evidence ? &evidence : NULL};
        job->kernels->check_seeds(&check, trust + row * grid->pitch);
    }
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
    df_parallel(job, grid->rows, 0.3 * taps * grid->rows * grid->columns, fit_rows,
                &(fitting){grid, fit});
}
