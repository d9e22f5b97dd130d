#include "search/smoothing.h"

#include "base/parallel.h"

#define NANOSECONDS_PER_PATCH 4.0

typedef struct sweep {
    const df_grid *grid;
    df_patch_flow from, to;
} sweep;

static void sweep_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const sweep *work = argument;
    const df_grid *grid = work->grid;
    for (int row = begin; row < end; row++) {
        const ptrdiff_t at = row * grid->pitch;
        job->kernels->smooth_patch_row(&(df_smoothing){
            df_flow_row(grid, grid->flow, row, 0), df_flow_row(grid, work->from, row, 0),
            df_evidence_row(grid, row), grid->shade + at, row > 0 ? -grid->pitch : 0,
            row < grid->rows - 1 ? grid->pitch : 0, grid->columns, work->to.u + at,
            work->to.v + at});
        df_extend_row(grid, work->to, row);
    }
}

void df_smooth_patches(const df_job *job, df_grid *grid, int sweeps) {
    assert(sweeps > 0 && grid->shade && grid->second_spare.u);
    sweep work = {grid, grid->flow, grid->spare};
    for (int i = 0; i < sweeps; i++) {
        df_parallel(job, grid->rows, NANOSECONDS_PER_PATCH * grid->rows * grid->columns, sweep_rows,
                    &work);
        work.from = work.to;
        work.to = i % 2 ? grid->spare : grid->second_spare;
    }
    grid->spare = grid->flow;
    grid->flow = work.from;
    grid->second_spare = work.to;
}
