/* SPDX-License-Identifier: Apache-2.0 */
#include "densify/densify.h"

#include "base/job.h"

#define NANOSECONDS_PER_PATCH 1.5

typedef struct stopping {
    const df_matching *frames;
    const df_grid *grid;
    const df_flow *flow;
} stopping;

/* The first row of pixels that is nearest to that row of patches. */
static int top_of(const stopping *work, int row) {
    const df_grid *grid = work->grid;
    if (row == 0 || row == grid->rows) {
        return row == 0 ? 0 : work->flow->height;
    }
    return (df_patch_y(grid, row - 1) + df_patch_y(grid, row) + grid->patch_size) / 2;
}

static void stop_in_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    (void)scratch;
    const stopping *work = argument;
    const df_grid *grid = work->grid;
    for (int row = begin; row < end; row++) {
        const df_patch_band band = {df_evidence_row(grid, row).cost,
                                    grid->change + row * grid->pitch,
                                    grid->columns,
                                    grid->stride,
                                    grid->patch_size,
                                    top_of(work, row),
                                    top_of(work, row + 1)};
        job->kernels->stop_still_pixels(work->frames, &band, work->flow);
    }
}

void df_stop_still_pixels(const df_job *job, const df_matching *frames, const df_grid *grid,
                          const df_flow *flow) {
    assert(df_has_size_of(flow, frames->first) && df_is_grid_of(grid, frames->first));
    df_parallel(job, grid->rows, NANOSECONDS_PER_PATCH * grid->rows * grid->columns, stop_in_rows,
                &(stopping){frames, grid, flow});
}
