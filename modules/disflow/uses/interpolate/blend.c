/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/interpolate/interpolate.h"

#include "base/buffer.h"
#include "base/checks.h"
#include "base/job.h"
#include "base/sample.h"

#define NANOSECONDS_PER_PIXEL 6.0

typedef struct rows {
    float *flows[2], *shares;
    uint8_t *moved[2]; /* a part of the row */
    void *upscaling;
} rows;

static uint64_t lay_out_rows(const df_job *job, rows *out, df_arena arena) {
    const uint64_t width = (uint64_t)df_round_up(job->width, DF_BLOCK);
    out->flows[0] = df_allocate(&arena, width * sizeof(float[2]));
    out->flows[1] = df_allocate(&arena, width * sizeof(float[2]));
    out->shares = df_allocate(&arena, width * sizeof(float));
    out->moved[0] = df_allocate(&arena, DF_MOST_PIXEL_BYTES);
    out->moved[1] = df_allocate(&arena, DF_MOST_PIXEL_BYTES);
    out->upscaling = df_allocate(&arena, df_upscale_scratch(job));
    return arena.used;
}

size_t df_blend_scratch(const df_job *job) {
    rows unused;
    return (size_t)lay_out_rows(job, &unused, (df_arena){0});
}

typedef struct blending {
    const disflow_image *frames;
    const df_middle *middle;
    df_resampling how;
    float time;
    bool cubic;
    const disflow_map *result;
} blending;

static void blend_row(const df_job *job, const blending *work, const rows *row, int y) {
    disflow_image part = work->frames[0];
    const int pixel_bytes = df_pixel_bytes(&part);
    for (int x = 0; x < job->width; x += part.width) {
        part.width = df_min(job->width - x, DF_MOST_PIXEL_BYTES / pixel_bytes);
        for (int i = 0; i < 2; i++) {
            df_uses_of(job->kernels)
                ->warp_image_row(&work->frames[i],
                                 &(df_flow_span){row->flows[i] + 2 * x, x, y, part.width},
                                 work->cubic, row->moved[i]);
        }
        df_uses_of(job->kernels)
            ->mix_image_rows(&part, row->moved[0], row->moved[1], row->shares + x,
                             df_map_row(work->result, y) + x * pixel_bytes);
    }
}

static void blend_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    const blending *work = argument;
    rows row;
    lay_out_rows(job, &row, (df_arena){scratch, 0});
    df_flow shares = work->middle->shares;
    shares.v = NULL;
    for (int y = begin; y < end; y++) {
        df_resampling how = work->how;
        for (int i = 0; i < 2; i++) {
            how.gain = work->how.gain * ((float)i - work->time);
            df_upscale_row(job, &work->middle->motion, how, y, job->width, row.flows[i],
                           row.upscaling);
        }
        how.gain = 1;
        df_upscale_row(job, &shares, how, y, job->width, row.shares, row.upscaling);
        blend_row(job, work, &row, y);
    }
}

void df_blend_frames(const df_job *job, const disflow_image frames[2], const df_middle *middle,
                     df_resampling how, float time, bool cubic, const disflow_map *result) {
    assert(df_pixel_bytes(frames) <= DF_MOST_PIXEL_BYTES);
    df_parallel(job, job->height, NANOSECONDS_PER_PIXEL * job->width * job->height, blend_rows,
                &(blending){frames, middle, how, time, cubic, result});
}
