/* SPDX-License-Identifier: Apache-2.0 */
/* Colours are blended, not motions: each candidate makes a picture of its own. */
#include "uses/interpolate/interpolate.h"

#include "base/buffer.h"
#include "base/checks.h"
#include "base/job.h"
#include "base/sample.h"

#define NANOSECONDS_PER_PIXEL 10.0

/* For a row of a tile. The pixels have room for a part of it. */
typedef struct rows {
    df_candidates *candidates;
    float *flow, *shares, *times;
    uint8_t *moved[2], *pictures[3];
    void *upscaling;
} rows;

static uint64_t lay_out_rows(const df_job *job, rows *out, df_arena arena) {
    const uint64_t width = (uint64_t)df_round_up(job->width, DF_BLOCK);
    out->candidates = df_allocate(&arena, sizeof *out->candidates);
    out->flow = df_allocate(&arena, width * sizeof(float[2]));
    out->shares = df_allocate(&arena, width * sizeof(float));
    out->times = df_allocate(&arena, width * sizeof(float));
    for (int i = 0; i < 2; i++) {
        out->moved[i] = df_allocate(&arena, DF_MOST_PIXEL_BYTES);
    }
    for (int i = 0; i < 3; i++) {
        out->pictures[i] = df_allocate(&arena, DF_MOST_PIXEL_BYTES);
    }
    out->upscaling =
        df_allocate(&arena, df_upscale_scratch(job) +
                                2 * (size_t)df_stretched_floats(DF_BETWEEN_STRIDE) * sizeof(float));
    return arena.used;
}

size_t df_blend_scratch(const df_job *job) {
    rows unused;
    return (size_t)lay_out_rows(job, &unused, (df_arena){0});
}

typedef struct blending {
    const disflow_image *frames;
    const df_middle *middle;
    df_resampling how; /* from a tile with its rim, to the pixels that it covers */
    bool cubic;
    const disflow_map *result;
} blending;

/* Pixels of one row of the frame, and where they lie among those of their tile. */
typedef struct run {
    int x, y, count, in_x, in_y;
} run;

/* Gives the values from the tile's left side on. */
static void upscale(const df_job *job, const blending *work, const rows *row, run where, float *u,
                    float *v, float gain, float *out) {
    df_upscale_row(job, &(df_flow){u, v, DF_BETWEEN_STRIDE, DF_BETWEEN_SIDE, DF_BETWEEN_SIDE},
                   (df_resampling){work->how.step, work->how.start, gain}, where.in_y,
                   where.in_x + where.count, out, row->upscaling);
}

static void mix(const df_job *job, const blending *work, run where, const uint8_t *first,
                const uint8_t *second, const float *shares, uint8_t *out) {
    disflow_image kind = work->frames[0];
    kind.width = where.count;
    df_uses_of(job->kernels)->mix_image_rows(&kind, first, second, shares + where.in_x, out);
}

static void paint(const df_job *job, const blending *work, const rows *row, run where,
                  df_candidate *motion, const float *second_shares, uint8_t *out) {
    for (int i = 0; i < 2; i++) {
        upscale(job, work, row, where, motion->u, motion->v,
                work->how.gain * ((float)i - work->middle->time), row->flow);
        const df_flow_span span = {row->flow + 2 * where.in_x, where.x, where.y, where.count};
        df_uses_of(job->kernels)
            ->warp_image_row(&work->frames[i], &span, work->cubic, row->moved[i]);
    }
    mix(job, work, where, row->moved[0], row->moved[1], second_shares, out);
}

static void blend_run(const df_job *job, const blending *work, const rows *row, run where) {
    df_candidates *all = row->candidates;
    const int pixel_bytes = df_pixel_bytes(work->frames);
    const int above = (int)((float)where.in_y * work->how.step + work->how.start);
    int latest = 0;
    upscale(job, work, row, where, all->second_shares, NULL, 1, row->shares);
    paint(job, work, row, where, all->each, row->shares, row->pictures[latest]);
    for (int k = 1; k < all->count; k++) {
        if (df_counts_in_rows(&all->each[k], above)) {
            paint(job, work, row, where, &all->each[k], row->times, row->pictures[2]);
            upscale(job, work, row, where, all->each[k].weight, NULL, 1, row->shares);
            mix(job, work, where, row->pictures[latest], row->pictures[2], row->shares,
                row->pictures[1 - latest]);
            latest = 1 - latest;
        }
    }
    memcpy(df_map_row(work->result, where.y) + (ptrdiff_t)where.x * pixel_bytes,
           row->pictures[latest], (size_t)where.count * (size_t)pixel_bytes);
}

static void blend_tile(const df_job *job, const blending *work, const rows *row, int column,
                       int line) {
    const df_middle *middle = work->middle;
    const df_between_tile tile = {{middle->levels[0], middle->levels[1]},
                                  column * DF_BETWEEN_TILE - DF_BETWEEN_RIM,
                                  line * DF_BETWEEN_TILE - DF_BETWEEN_RIM,
                                  middle->time};
    df_find_candidates(job, middle, &tile, row->candidates);
    const int side = DF_BETWEEN_TILE << job->finest, left = column * side, top = line * side;
    const int width = df_min(side, job->width - left), height = df_min(side, job->height - top);
    const int longest = DF_MOST_PIXEL_BYTES / df_pixel_bytes(work->frames);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x += longest) {
            blend_run(job, work, row, (run){left + x, top + y, df_min(longest, width - x), x, y});
        }
    }
}

static int tiles_along(const df_job *job, int size) {
    return (size - 1) / (DF_BETWEEN_TILE << job->finest) + 1;
}

static void blend_tiles(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    const blending *work = argument;
    const int columns = tiles_along(job, job->width);
    rows row;
    lay_out_rows(job, &row, (df_arena){scratch, 0});
    memset(row.candidates, 0, sizeof *row.candidates);
    for (int x = 0; x < job->width; x++) {
        row.times[x] = work->middle->time;
    }
    for (int index = begin; index < end; index++) {
        blend_tile(job, work, &row, index % columns, index / columns);
    }
}

void df_blend_frames(const df_job *job, const disflow_image frames[2], const df_middle *middle,
                     df_resampling how, bool cubic, const disflow_map *result) {
    assert(df_pixel_bytes(frames) <= DF_MOST_PIXEL_BYTES);
    how.start += DF_BETWEEN_RIM;
    df_parallel(job, tiles_along(job, job->width) * tiles_along(job, job->height),
                NANOSECONDS_PER_PIXEL * job->width * job->height, blend_tiles,
                &(blending){frames, middle, how, cubic, result});
}
