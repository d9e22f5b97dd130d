#include "densify/spread.h"

#include <string.h>

#include "base/parallel.h"

enum { MAX_TAPS = DF_MAX_PATCH + 2 };
/* In grey levels. On a coarse level, a small thing may have no patches but those on its outline. On
 * a fine one, favouring them would mostly carry its flow onto the ground. */
enum { FIRST_COARSE_LEVEL = 2 };
#define COARSE_OUTLINE_CONTRAST 13.0F
#define FINE_OUTLINE_CONTRAST 40.0F
#define NANOSECONDS_PER_TAP 0.6

/* The patches along one side, in pixels of the result. Each reaches from `before` its start up to
 * `after` it: over itself, or else over the gaps beside it too. */
typedef struct axis {
    int count, stride, last_start, before, after;
} axis;

static axis axis_of(int count, int size, int stride, int last_start, int finer) {
    const int margin = stride > size ? stride : 0;
    return (axis){count, stride << finer, last_start << finer, margin << finer,
                  (size + margin) << finer};
}

static int most_taps(axis along) {
    return (along.before + along.after + along.stride - 1) / along.stride;
}

static int first_patch_over(axis along, int pixel) {
    return df_min(df_max(pixel - along.after + along.stride, 0) / along.stride, along.count - 1);
}

/* A tent: a patch knows most about its centre. */
static float share_of(axis along, int patch, int pixel) {
    const int offset = pixel - df_min(patch * along.stride, along.last_start);
    const int inside = df_min(offset + along.before, along.after - 1 - offset);
    return patch < along.count && inside >= 0 ? (float)inside + 1 : 0;
}

typedef struct spreading {
    const df_grid *grid;
    df_patch_flow values;
    bool weighted;
    const df_matching *frames; /* for the kernel to find still pixels in; or NULL */
    const df_flow *flow;
    axis across, down;
} spreading;

typedef struct band {
    int32_t *first;
    float *shares, *weighted, *ring;
    int pitch, ring_rows;
} band;

static uint64_t lay_out_band(int width, int taps, band *out, df_carver carver) {
    out->pitch = df_round_up(width, DF_BLOCK);
    out->ring_rows = taps + 1; /* the last row of patches may be nearer than the stride */
    const uint64_t row = (uint64_t)out->pitch * sizeof(float);
    out->first = df_carve(&carver, row);
    out->shares = df_carve(&carver, row * (uint64_t)taps);
    out->weighted =
        df_carve(&carver, (row + (MAX_TAPS + 2 * DF_BLOCK) * sizeof(float)) * DF_SPREAD_PLANES);
    out->ring = df_carve(&carver, row * DF_SPREAD_PLANES * (uint64_t)out->ring_rows);
    return carver.used;
}

size_t df_spread_scratch(const df_job *job) {
    const int taps =
        most_taps(axis_of(1, job->settings->patch_size, df_patch_stride(job, job->coarsest), 0, 0));
    band unused;
    return (size_t)lay_out_band(df_level_side(job->width, job->finest), taps, &unused,
                                (df_carver){0});
}

static void fill_column(axis across, int width, int x, const band *state) {
    const int pixel = df_min(x, width - 1);
    state->first[x] = first_patch_over(across, pixel);
    for (int tap = 0; tap < most_taps(across); tap++) {
        state->shares[tap * state->pitch + x] = share_of(across, state->first[x] + tap, pixel);
    }
}

/* Columns past the level repeat its last. Inside, the shares repeat with the stride, so they are
 * copied in ever longer runs. */
static void fill_columns(axis across, int width, const band *state) {
    const int regular_end = df_min(width, across.last_start - across.before);
    int x = 0;
    for (; x < df_min(across.after + across.stride, state->pitch); x++) {
        fill_column(across, width, x, state);
    }
    for (int patches = 1; x < regular_end; patches *= 2) {
        const int period = patches * across.stride;
        const int count = df_min(period, regular_end - x);
        for (int i = x; i < x + count; i++) {
            state->first[i] = state->first[i - period] + patches;
        }
        for (int tap = 0; tap < most_taps(across); tap++) {
            float *shares = state->shares + tap * state->pitch + x;
            memcpy(shares, shares - period, (size_t)count * sizeof *shares);
        }
        x += count;
    }
    for (; x < state->pitch; x++) {
        fill_column(across, width, x, state);
    }
}

static void spread_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    const spreading *work = argument;
    const df_grid *grid = work->grid;
    const int width = work->flow->width;
    band state;
    lay_out_band(width, most_taps(work->across), &state, (df_carver){scratch, 0});
    fill_columns(work->across, width, &state);
    const df_spreading columns = {
        state.first,
        state.shares,
        state.pitch,
        most_taps(work->across),
        grid->columns,
        width,
        grid->scale < FIRST_COARSE_LEVEL ? FINE_OUTLINE_CONTRAST : COARSE_OUTLINE_CONTRAST};
    int next = 0; /* the first row of patches that the ring lacks */
    for (int y = begin; y < end; y++) {
        float *rows[MAX_TAPS];
        float shares[MAX_TAPS];
        int count = 0;
        for (int row = first_patch_over(work->down, y);
             (shares[count] = share_of(work->down, row, y)) > 0; row++, count++) {
            rows[count] =
                state.ring + (ptrdiff_t)(row % state.ring_rows) * DF_SPREAD_PLANES * state.pitch;
            if (row >= next) {
                const df_evidence evidence = df_evidence_row(grid, row);
                job->kernels->spread_row(&columns, df_flow_row(grid, work->values, row, 0),
                                         work->weighted ? &evidence : NULL, state.weighted,
                                         rows[count]);
                next = row + 1;
            }
        }
        job->kernels->blend_spread_rows(rows, shares, count, work->frames, y, work->flow);
    }
}

static void run(const df_job *job, spreading work, int finer) {
    const df_grid *grid = work.grid;
    assert(finer >= 0 && work.flow->u && work.flow->v);
    work.across =
        axis_of(grid->columns, grid->patch_size, grid->stride, grid->x[grid->columns - 1], finer);
    work.down = axis_of(grid->rows, grid->patch_size, grid->row_stride,
                        df_patch_y(grid, grid->rows - 1), finer);
    const df_flow *flow = work.flow;
    df_parallel_bands(job, flow->height, grid->patch_size,
                      NANOSECONDS_PER_TAP * most_taps(work.across) * flow->width * flow->height,
                      spread_rows, &work);
}

void df_spread_flow(const df_job *job, const df_grid *grid, const df_flow *flow) {
    run(job, (spreading){.grid = grid, .values = grid->flow, .weighted = true, .flow = flow}, 0);
}

void df_spread_flow_stopping_still_pixels(const df_job *job, const df_matching *frames,
                                          const df_grid *grid, const df_flow *flow) {
    assert(df_has_size_of(flow, frames->first) && df_is_grid_of(grid, frames->first));
    run(job,
        (spreading){
            .grid = grid, .values = grid->flow, .weighted = true, .frames = frames, .flow = flow},
        0);
}

void df_spread_values(const df_job *job, const df_grid *grid, df_patch_flow values, int finer,
                      const df_flow *out) {
    run(job, (spreading){.grid = grid, .values = values, .flow = out}, finer);
}
