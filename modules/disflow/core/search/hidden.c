#include "search/hidden.h"

#include <string.h>

#include "base/parallel.h"

#define NANOSECONDS_PER_PATCH 2.0 /* in each part */

/* The planes are the grid's spare ones. */
typedef struct claims {
    const df_grid *grid;
    df_hiding hiding;
    float *row_sums; /* the first three of each row are claim_row's */
} claims;

static void claim_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const claims *all = argument;
    const df_grid *grid = all->grid;
    for (int row = begin; row < end; row++) {
        const ptrdiff_t start = row * grid->pitch;
        job->kernels->claim_row(
            &(df_claiming){df_flow_row(grid, grid->flow, row, 0), df_evidence_row(grid, row), row,
                           grid->rows, grid->columns, grid->pitch, 1 / (float)grid->stride,
                           1 / (float)grid->row_stride, all->hiding.places + start,
                           all->hiding.misfits + start},
            all->row_sums + start);
    }
}

static void award_places(claims *all) {
    const df_hiding grid = all->hiding;
    int32_t *owners = grid.owners;
    memset(owners, DF_NO_PLACE,
           (size_t)((grid.rows - 1) * grid.pitch + grid.columns) * sizeof *owners);
    float sums[3] = {0, 0, DF_TINY};
    for (int row = 0; row < grid.rows; row++) {
        const int32_t start = row * (int32_t)grid.pitch, end = start + grid.columns;
        for (int32_t at = start; at < end; at++) {
            const int32_t place = grid.places[at];
            if (place != DF_NO_PLACE &&
                (owners[place] == DF_NO_PLACE || grid.misfits[at] < grid.misfits[owners[place]])) {
                owners[place] = at;
            }
        }
        for (int i = 0; i < 3; i++) {
            sums[i] += all->row_sums[start + i];
        }
    }
    all->hiding.scene_u = sums[0] / sums[2];
    all->hiding.scene_v = sums[1] / sums[2];
}

static void mark_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const claims *all = argument;
    for (int row = begin; row < end; row++) {
        job->kernels->mark_hidden_row(&all->hiding, row);
    }
}

/* Overwrites the places and their owners. */
static void mend_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const claims *all = argument;
    const df_grid *grid = all->grid;
    for (int row = begin; row < end; row++) {
        job->kernels->mend_hidden_row(&all->hiding, row, grid->spare.u + row * grid->pitch,
                                      grid->spare.v + row * grid->pitch);
        df_extend_row(grid, grid->spare, row);
    }
}

void df_mend_hidden_patches(const df_job *job, df_grid *grid) {
    assert(grid->shade && grid->second_spare.u && grid->room <= INT32_MAX);
    claims all = {.grid = grid,
                  .hiding = {.flow = df_flow_row(grid, grid->flow, 0, 0),
                             .shade = grid->shade,
                             .rows = grid->rows,
                             .columns = grid->columns,
                             .pitch = grid->pitch,
                             .places = (int32_t *)grid->spare.u,
                             .owners = (int32_t *)grid->spare.v,
                             .misfits = grid->second_spare.u},
                  .row_sums = grid->second_spare.v};
    const double nanoseconds = NANOSECONDS_PER_PATCH * grid->rows * grid->columns;
    df_parallel(job, grid->rows, nanoseconds, claim_rows, &all);
    award_places(&all);
    df_parallel(job, grid->rows, nanoseconds, mark_rows, &all);
    df_parallel(job, grid->rows, nanoseconds, mend_rows, &all);
    df_swap_patch_flows(grid);
}
