/* SPDX-License-Identifier: Apache-2.0 */
#include "wide/wide.h"

#include <string.h>

#include "base/job.h"

#define NANOSECONDS_PER_CELL 1.5

/* A scan reads whole vectors, which may reach into one more row. */
static int stored_rows(const df_cells *cells) { return cells->height + 2 * DF_CELL_MARGIN + 1; }

df_cells df_allocate_cells(const df_job *job, int scale, df_arena *arena) {
    df_cells cells = {.width = df_level_side(job->width, scale),
                      .height = df_level_side(job->height, scale)};
    cells.half_row = df_round_up(cells.width, DF_BLOCK) / 2 + DF_CELL_MARGIN;
    cells.stride = 2 * cells.half_row;
    cells.start = df_allocate(
        arena, (uint64_t)cells.stride * (uint64_t)stored_rows(&cells) * sizeof *cells.start);
    return cells;
}

typedef struct description {
    const df_level *level;
    const df_cells *cells;
} description;

static void describe_rows(const df_job *job, const void *argument, int begin, int end,
                          void *scratch) {
    (void)scratch;
    const description *work = argument;
    const df_cells *cells = work->cells;
    for (int row = begin; row < end; row++) {
        memset(cells->start + (ptrdiff_t)row * cells->stride, 0,
               (size_t)cells->stride * sizeof *cells->start);
        if (row >= DF_CELL_MARGIN && row - DF_CELL_MARGIN < cells->height) {
            job->kernels->describe_row(work->level, row - DF_CELL_MARGIN, cells);
        }
    }
}

void df_describe_level(const df_job *job, const df_level *level, const df_cells *cells) {
    assert(cells->start && cells->width == level->width && cells->height == level->height);
    df_parallel(job, stored_rows(cells), NANOSECONDS_PER_CELL * cells->width * cells->height,
                describe_rows, &(description){level, cells});
}
