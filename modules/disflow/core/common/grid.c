/* SPDX-License-Identifier: Apache-2.0 */
#include "common/grid.h"

#include <math.h>

#include "base/job.h"
#include "base/sample.h"

#define NANOSECONDS_PER_PATCH 2.0

/* Patches that touch cover the side; those with gaps stay inside it. */
static int patches_along(int side, int size, int stride) {
    return (df_max(side - size, 0) + (stride > size ? 0 : stride - 1)) / stride + 1;
}

/* Everything about a grid but its memory. */
static void shape_grid(const df_job *job, int scale, df_grid *grid) {
    const int width = df_level_side(job->width, scale);
    const int height = df_level_side(job->height, scale);
    const df_spacing spacing =
        job->spacings[df_clamp(scale - job->finest_searched, 0, DF_RECIPES - 1)];
    grid->scale = scale;
    grid->trim = 0;
    grid->patch_size = job->patch_size;
    grid->stride = spacing.stride;
    grid->row_stride = spacing.row_stride;
    grid->columns = patches_along(width, grid->patch_size, grid->stride);
    grid->rows = patches_along(height, grid->patch_size, grid->row_stride);
    grid->pitch = df_round_up(grid->columns, 16) + 2 * DF_GRID_MARGIN;
    grid->last_y = df_max(height - grid->patch_size, 0);
}

ptrdiff_t df_grid_pitch(const df_job *job) {
    df_grid grid;
    shape_grid(job, job->finest, &grid);
    return grid.pitch;
}

/* A coarser level's closer rows may be more. Its columns never are. */
uint64_t df_grid_capacity(const df_job *job, int scale) {
    df_grid grid, coarser;
    shape_grid(job, scale, &grid);
    int rows = grid.rows;
    for (int above = scale + 1; above <= job->coarsest; above++) {
        shape_grid(job, above, &coarser);
        rows = df_max(rows, coarser.rows);
    }
    return (uint64_t)grid.pitch * (uint64_t)rows;
}

float *df_allocate_grid_plane(uint64_t capacity, df_arena *arena) {
    float *plane = df_allocate(arena, capacity * sizeof(float));
    return plane ? plane + DF_GRID_MARGIN : NULL;
}

df_patch_flow df_allocate_patch_flow(uint64_t capacity, df_arena *arena) {
    float *u = df_allocate_grid_plane(capacity, arena);
    return (df_patch_flow){u, df_allocate_grid_plane(capacity, arena)};
}

void df_lay_out_grid(const df_job *job, int scale, df_grid *grid, df_arena *arena) {
    shape_grid(job, scale, grid);
    const uint64_t capacity = grid->capacity = df_grid_capacity(job, scale);
    grid->x = df_allocate(arena, (uint64_t)grid->pitch * sizeof *grid->x);
    grid->flow = df_allocate_patch_flow(capacity, arena);
    grid->spare = df_allocate_patch_flow(capacity, arena);
    grid->hint = df_allocate_patch_flow(capacity, arena);
    grid->start = df_allocate_patch_flow(capacity, arena);
    const df_patch_flow first = df_allocate_patch_flow(capacity, arena);
    const df_patch_flow second = df_allocate_patch_flow(capacity, arena);
    grid->evidence = (df_evidence){first.u, first.v, second.u, second.v};
    grid->start_cost = df_allocate_grid_plane(capacity, arena);
    grid->weight = df_allocate_grid_plane(capacity, arena);
    grid->change = df_allocate_grid_plane(capacity, arena);
    grid->contrast = df_allocate_grid_plane(capacity, arena);
    grid->reliability = df_allocate_grid_plane(capacity, arena);
    grid->grey = df_allocate_grid_plane(capacity, arena);
}

void df_create_grid(const df_job *job, int scale, df_grid *grid) {
    shape_grid(job, scale, grid);
    assert((uint64_t)grid->pitch * (uint64_t)grid->rows <= grid->capacity);
    for (int column = 0; column < df_round_up(grid->columns, 16); column++) {
        grid->x[column] = column * grid->stride;
    }
}

df_patches df_grid_row(const df_grid *grid, int row, int32_t *y) {
    const int count = df_round_up(grid->columns, 16);
    const int top = df_patch_y(grid, row);
    for (int column = 0; column < count; column++) {
        y[column] = top;
    }
    return (df_patches){grid->x, y, grid->columns, grid->stride};
}

/* A power of two, which threads can share evenly. Past the usual number of cores, stripes grow. */
int df_stripe_count(const df_grid *grid, int least_rows) {
    enum { USUAL_CORES = 8, LONG_STRIPE_ROWS = 8 };
    int count = 1;
    while (2 * count * (count < USUAL_CORES ? least_rows : df_max(least_rows, LONG_STRIPE_ROWS)) <=
           grid->rows) {
        count *= 2;
    }
    return count;
}

typedef float four __attribute__((vector_size(16), aligned(4), may_alias));

static void extend_left(float *row) {
    const float first = row[0];
    for (int i = 0; i < DF_GRID_MARGIN; i += 4) {
        *(four *)(row + i - DF_GRID_MARGIN) = first - (four){0};
    }
}

static void extend_right(float *row, int columns) {
    const float last = row[columns - 1];
    for (int i = 0; i < DF_GRID_MARGIN; i += 4) {
        *(four *)(row + columns + i) = last - (four){0};
    }
    /* Seeds look a little past the last vector. */
    *(four *)(row + df_round_up(columns, 16)) = last - (four){0};
}

void df_extend_values(float *row, int columns) {
    extend_left(row);
    extend_right(row, columns);
}

void df_extend_row(const df_grid *grid, df_patch_flow flow, int row) {
    df_extend_values(flow.u + row * grid->pitch, grid->columns);
    df_extend_values(flow.v + row * grid->pitch, grid->columns);
}

void df_extend_row_end(const df_grid *grid, df_patch_flow flow, int row, bool is_right) {
    for (int i = 0; i < 2; i++) {
        float *values = (i ? flow.v : flow.u) + row * grid->pitch;
        is_right ? extend_right(values, grid->columns) : extend_left(values);
    }
}

typedef struct initialization {
    const df_flow *coarser;
    const df_grid *grid;
} initialization;

static void double_every_second(const float *restrict from, int count, float *restrict to) {
    for (ptrdiff_t i = 0; i < count; i++) {
        to[i] = 2 * from[2 * i];
    }
}

static void initialize_rows(const df_job *job, const void *argument, int begin, int end,
                            void *scratch) {
    (void)job, (void)scratch;
    const initialization *work = argument;
    const df_grid grid = *work->grid;
    const df_flow *coarser = work->coarser;
    const int centre = grid.patch_size / 2;
    for (int row = begin; row < end; row++) {
        float *u = grid.flow.u + row * grid.pitch;
        float *v = grid.flow.v + row * grid.pitch;
        const ptrdiff_t at =
            df_min((df_patch_y(&grid, row) + centre) / 2, coarser->height - 1) * coarser->stride;
        const float *from_u = coarser->u + at;
        const float *from_v = coarser->v + at;
        const int last = coarser->width - 1;
        int column = 0;
        if (grid.stride == 4) { /* the presets' stride, in a loop that compilers vectorise */
            column = df_clamp((last - centre / 2) / 2, 0, grid.columns);
            double_every_second(from_u + centre / 2, column, u);
            double_every_second(from_v + centre / 2, column, v);
        }
        for (; column < grid.columns; column++) {
            const int x = df_min((grid.x[column] + centre) >> 1, last);
            u[column] = 2 * from_u[x];
            v[column] = 2 * from_v[x];
        }
        df_extend_row(&grid, grid.flow, row);
    }
}

void df_start_patches_from(const df_job *job, const df_flow *coarser, const df_grid *grid) {
    assert(coarser->width > 0 && coarser->height > 0);
    const initialization work = {coarser, grid};
    df_parallel(job, grid->rows, NANOSECONDS_PER_PATCH * grid->rows * grid->columns,
                initialize_rows, &work);
}

void df_start_patches_at(const df_grid *grid, int u, int v) {
    for (int row = 0; row < grid->rows; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            grid->flow.u[at] = (float)u;
            grid->flow.v[at] = (float)v;
        }
        df_extend_row(grid, grid->flow, row);
    }
}

void df_sample_hint(const df_job *job, const df_hint *hint, int scale, const df_grid *grid) {
    assert(hint->u && hint->v);
    const float gain = ldexpf(1, hint->scale - scale);
    const float reach = df_level_bounds(job, scale).max_v;
    const int centre = grid->patch_size / 2;
    for (int row = 0; row < grid->rows; row++) {
        const int y =
            df_min((df_patch_y(grid, row) + centre) << scale >> hint->scale, hint->height - 1);
        for (int column = 0; column < grid->columns; column++) {
            const int x =
                df_min((grid->x[column] + centre) << scale >> hint->scale, hint->width - 1);
            const ptrdiff_t at = y * hint->row_bytes + x * hint->column_bytes;
            const float u = gain * df_read_float((const char *)hint->u + at, 0);
            const float v = gain * df_read_float((const char *)hint->v + at, 0);
            const bool usable = fabsf(u) <= reach && fabsf(v) <= reach;
            grid->hint.u[row * grid->pitch + column] = usable ? u : NAN;
            grid->hint.v[row * grid->pitch + column] = usable ? v : NAN;
        }
    }
}

void df_reverse_hint(const df_grid *forward, const df_grid *backward) {
    assert(forward->rows == backward->rows && forward->pitch == backward->pitch);
    const df_patch_flow from = forward->hint, to = backward->hint;
    for (ptrdiff_t at = 0; at < forward->rows * forward->pitch - DF_GRID_MARGIN; at++) {
        to.u[at] = to.v[at] = NAN;
    }
    for (int row = 0; row < forward->rows; row++) {
        for (int column = 0; column < forward->columns; column++) {
            const float u = from.u[row * forward->pitch + column],
                        v = from.v[row * forward->pitch + column];
            const float x = (float)column + u / (float)forward->stride + 0.5F;
            const float y = (float)row + v / (float)forward->row_stride + 0.5F;
            if (x >= 0 && y >= 0 && x < (float)forward->columns && y < (float)forward->rows) {
                const ptrdiff_t at = (int)y * forward->pitch + (int)x;
                /* Of two that land on one patch, the slower is the one that a search finds unaided.
                 */
                if (!(fabsf(to.u[at]) + fabsf(to.v[at]) > fabsf(u) + fabsf(v))) {
                    to.u[at] = -u;
                    to.v[at] = -v;
                }
            }
        }
    }
}
