/* SPDX-License-Identifier: Apache-2.0 */
#include "densify/densify.h"

#include <limits.h>
#include <string.h>

#include "base/job.h"

enum { MAX_TAPS = DF_MAX_PATCH + 2 };
#define UNMATCHED_SHARE 0.003F
#define NANOSECONDS_PER_TAP 0.6

/* The patches along one side, in pixels of the result. Each reaches from `before` its start up to
 * `after` it: over itself, or else over the gaps beside it too. */
typedef struct axis {
    int count, stride, last_start, before, after, trim;
} axis;

static axis axis_of(int count, int size, int stride, int last_start, int trim, int finer) {
    const int margin = stride > size ? stride : 0;
    trim *= 2 * stride <= size; /* patches further apart need their rims to blend into each other */
    return (axis){count,           stride << finer,          last_start << finer,
                  margin << finer, (size + margin) << finer, trim};
}

static int most_taps(axis along) {
    return (along.before + along.after + along.stride - 1) / along.stride;
}

static int first_patch_over(axis along, int pixel) {
    return df_min(df_max(pixel - along.after + along.stride, 0) / along.stride, along.count - 1);
}

/* A tent: a patch knows most about its centre, and next to nothing about a rim that was not
 * matched. */
static float share_of(axis along, int patch, int pixel) {
    const int offset = pixel - df_min(patch * along.stride, along.last_start);
    const int inside = df_min(offset + along.before, along.after - 1 - offset);
    if (patch >= along.count || inside < 0) {
        return 0;
    }
    return inside < along.trim ? UNMATCHED_SHARE : (float)inside + 0.5F;
}

typedef struct filtering {
    const df_grid *grid;
    df_patch_flow values;
    df_patch_weights weights; /* of the first row */
    const df_matching *overlaid;
    df_destination destination;
    axis across, down;
} filtering;

typedef struct band {
    int32_t *first, *suspects;
    void *writer_scratch;
    float *shares, *weighted, *ring;
    int pitch, ring_rows;
} band;

static uint64_t lay_out_band(const df_job *job, int width, int taps, band *out, df_arena arena) {
    out->pitch = df_round_up(width, DF_BLOCK);
    out->ring_rows = taps + 1; /* the last row of patches may be nearer than the stride */
    const uint64_t row = (uint64_t)out->pitch * sizeof(float);
    out->first = df_allocate(&arena, row);
    out->suspects = df_allocate(&arena, row);
    out->writer_scratch = df_allocate(&arena, df_writer_scratch(job));
    out->shares = df_allocate(&arena, row * (uint64_t)taps);
    out->weighted =
        df_allocate(&arena, (row + (MAX_TAPS + 2 * DF_BLOCK) * sizeof(float)) * DF_FILTERED_PLANES);
    out->ring = df_allocate(&arena, row * DF_FILTERED_PLANES * (uint64_t)out->ring_rows);
    return arena.used;
}

size_t df_separable_scratch(const df_job *job) {
    const int taps =
        most_taps(axis_of(1, job->patch_size, (job->spacings->stride + 1) / 2, 0, 0, 0));
    band unused;
    return (size_t)lay_out_band(job, df_level_side(job->width, job->finest), taps, &unused,
                                (df_arena){0});
}

static void fill_column(axis across, int taps, int x, const band *state) {
    const int first = state->first[x] = first_patch_over(across, x);
    for (int tap = 0; tap < taps; tap++) {
        state->shares[tap * state->pitch + x] = share_of(across, first + tap, x);
    }
}

/* Inside, the shares repeat with the stride, so they are copied in ever longer runs. Columns past
 * the level repeat its last. */
static void fill_columns(axis across, int width, const band *state) {
    const int regular_end = df_min(width, across.last_start - across.before);
    const int taps = most_taps(across);
    int x = 0;
    for (; x < df_min(across.after + across.stride, width); x++) {
        fill_column(across, taps, x, state);
    }
    for (int patches = 1; x < regular_end; patches *= 2) {
        const int period = patches * across.stride;
        const int count = df_min(period, regular_end - x);
        for (int i = x; i < x + count; i++) {
            state->first[i] = state->first[i - period] + patches;
        }
        for (int tap = 0; tap < taps; tap++) {
            float *shares = state->shares + tap * state->pitch + x;
            memcpy(shares, shares - period, (size_t)count * sizeof *shares);
        }
        x += count;
    }
    for (; x < width; x++) {
        fill_column(across, taps, x, state);
    }
    for (; x < state->pitch; x++) {
        state->first[x] = state->first[width - 1];
        for (int tap = 0; tap < taps; tap++) {
            state->shares[tap * state->pitch + x] = state->shares[tap * state->pitch + width - 1];
        }
    }
}

/* The first row of pixels that is nearest to that row of patches. */
static int top_of(const df_grid *grid, int row) {
    return row < grid->rows
               ? (df_patch_y(grid, row - 1) + df_patch_y(grid, row) + grid->patch_size) / 2
               : INT_MAX;
}

typedef struct overlay_search {
    df_suspects patches;
    int row, bottom; /* theirs, and the end of the pixels that are nearest to it */
} overlay_search;

static void stop_still_pixels(const df_job *job, const filtering *work, overlay_search *search,
                              int y, const df_flow *flow) {
    const df_grid *grid = work->grid;
    if (y >= search->bottom) {
        while (y >= (search->bottom = top_of(grid, search->row + 1))) {
            search->row++;
        }
        search->patches.residuals = df_evidence_row(grid, search->row).cost;
        search->patches.changes = grid->change + search->row * grid->pitch;
        job->kernels->find_suspects(&search->patches, flow->width);
    }
    if (search->patches.count > 0) {
        job->kernels->stop_still_pixels(work->overlaid, &search->patches, y, flow);
    }
}

static void densify_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const filtering *work = argument;
    const df_grid *grid = work->grid;
    const int width = work->destination.flow.width;
    band state;
    lay_out_band(job, width, most_taps(work->across), &state, (df_arena){scratch, 0});
    fill_columns(work->across, width, &state);
    const df_row_filter columns = {
        state.first, state.shares, state.pitch, most_taps(work->across), grid->columns, width};
    int next = 0; /* the first row of patches that the ring lacks */
    int first = first_patch_over(work->down, begin), first_slot = 0;
    overlay_search overlays = {.patches = {.columns = grid->columns,
                                           .stride = grid->stride,
                                           .size = grid->patch_size,
                                           .lefts = state.suspects}};
    df_writer writer = {&work->destination, begin, end, state.writer_scratch, {0, 0}};
    for (int y = begin; y < df_writer_end(&writer); y++) {
        if (first < grid->rows - 1 && y >= first * work->down.stride + work->down.after) {
            first++;
            first_slot = first_slot + 1 < state.ring_rows ? first_slot + 1 : 0;
        }
        float *rows[MAX_TAPS];
        float shares[MAX_TAPS];
        int count = 0;
        for (int row = first; (shares[count] = share_of(work->down, row, y)) > 0; row++, count++) {
            const int slot =
                first_slot + count - (first_slot + count < state.ring_rows ? 0 : state.ring_rows);
            rows[count] = state.ring + (ptrdiff_t)slot * DF_FILTERED_PLANES * state.pitch;
            if (row >= next) {
                df_patch_weights weights = work->weights;
                weights.residuals =
                    weights.residuals ? weights.residuals + row * grid->pitch : NULL;
                weights.given = weights.given ? weights.given + row * grid->pitch : NULL;
                job->kernels->filter_patch_row(&columns, df_flow_row(grid, work->values, row, 0),
                                               weights, state.weighted, rows[count]);
                next = row + 1;
            }
        }
        const df_flow flow = df_writer_row(&writer, y);
        job->kernels->blend_filtered_rows(rows, shares, count, y, &flow);
        if (work->overlaid) {
            stop_still_pixels(job, work, &overlays, y, &flow);
        }
        df_finish_row(job, &writer, y);
    }
}

static void run(const df_job *job, filtering work, int finer) {
    const df_grid *grid = work.grid;
    const df_flow *flow = &work.destination.flow;
    assert(finer >= 0 && flow->u && flow->v);
    work.across = axis_of(grid->columns, grid->patch_size, grid->stride, grid->x[grid->columns - 1],
                          grid->trim, finer);
    work.down = axis_of(grid->rows, grid->patch_size, grid->row_stride,
                        df_patch_y(grid, grid->rows - 1), grid->trim, finer);
    df_parallel_bands(job, flow->height, grid->patch_size,
                      NANOSECONDS_PER_TAP * most_taps(work.across) * flow->width * flow->height +
                          df_writing_nanoseconds(&work.destination),
                      densify_rows, &work);
}

void df_densify_separably(const df_job *job, const df_grid *grid, bool has_weights,
                          const df_matching *overlaid, df_destination destination) {
    assert(!overlaid || df_is_grid_of(grid, overlaid->first));
    const df_patch_weights weights = {has_weights ? NULL : grid->evidence.cost, grid->weight};
    run(job,
        (filtering){.grid = grid,
                    .values = grid->flow,
                    .weights = weights,
                    .overlaid = overlaid,
                    .destination = destination},
        0);
}

void df_interpolate_patch_values(const df_job *job, const df_grid *grid, df_patch_flow values,
                                 int finer, const df_flow *out) {
    run(job, (filtering){.grid = grid, .values = values, .destination.flow = *out}, finer);
}
