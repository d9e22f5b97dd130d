/* SPDX-License-Identifier: Apache-2.0 */
#include "common/upscale.h"

#include "base/job.h"
#include "base/sample.h"

#define NANOSECONDS_PER_PIXEL 0.15
/* A flow of this size leaves the caches before anyone reads it. */
enum { LEAST_STREAMED_PIXELS = 1500000 };

typedef struct upscaling {
    const df_flow *source;
    df_resampling how;
    const disflow_map *target;
    bool sign_only, streams;
} upscaling;

/* What the kernel needs; rows of values for df_upscale_sign follow it. */
static size_t kernel_floats(const df_job *job) {
    return 2 * (size_t)df_stretched_floats(df_level_side(job->width, job->finest));
}

size_t df_upscale_scratch(const df_job *job) {
    return (kernel_floats(job) + DF_UPSCALE_ROWS * (size_t)job->width) * sizeof(float);
}

bool df_streams(const disflow_map *target) {
    return (int64_t)target->width * target->height >= LEAST_STREAMED_PIXELS &&
           target->width >= 64 && target->stride % 64 == 0 &&
           (uintptr_t)target->data % sizeof(float[2]) == 0;
}

double df_writing_nanoseconds(const df_destination *to) {
    const disflow_map *target = to->output.target;
    return to->is_output ? NANOSECONDS_PER_PIXEL * target->width * target->height : 0;
}

static float source_position(df_resampling how, int y) {
    const float exact = (float)y * how.step + how.start;
    return exact > 0 ? exact : 0;
}

static df_vectors source_row(const df_flow *source, int y) {
    const ptrdiff_t at = df_min(y, source->height - 1) * source->stride;
    return (df_vectors){source->u + at, source->v ? source->v + at : NULL};
}

static void store_signs(const float *restrict values, int count, uint8_t *restrict out) {
    for (int x = 0; x < count; x++) {
        out[x] = values[x] < 0 ? 255 : 0;
    }
}

/* Writes row y and those after it, up to end, that lie between the pair. Returns where it
 * stopped. */
static int write_between(const df_job *job, const upscaling *work, const df_row_pair *pair, int y,
                         int end, void *scratch) {
    const int above = pair->y;
    const int width = work->target->width;
    const df_stretch stretch = {work->how.step,      work->how.start, work->how.gain,
                                work->source->width, width,           work->streams,
                                work->target->stride};
    float *values = (float *)scratch + kernel_floats(job);
    while (y < end && (int)source_position(work->how, y) == above) {
        df_output_rows out = {.count = 0};
        do { /* a row that lies on a source row goes alone */
            out.shares[out.count] = source_position(work->how, y + out.count) - (float)above;
            out.rows[out.count] = work->sign_only ? (void *)(values + (ptrdiff_t)out.count * width)
                                                  : df_map_row(work->target, y + out.count);
            out.count++;
        } while (out.shares[0] > 0 && out.count < DF_UPSCALE_ROWS && y + out.count < end &&
                 (int)source_position(work->how, y + out.count) == above);
        job->kernels->upscale_rows(&stretch, pair->upper, pair->lower, &out, scratch);
        for (int r = 0; work->sign_only && r < out.count; r++) {
            store_signs(out.rows[r], width, df_map_row(work->target, y + r));
        }
        y += out.count;
    }
    return y;
}

static void upscale_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const upscaling *work = argument;
    for (int y = begin; y < end;) {
        const int above = (int)source_position(work->how, y);
        const df_row_pair pair = {source_row(work->source, above),
                                  source_row(work->source, above + 1), above};
        y = write_between(job, work, &pair, y, end, scratch);
    }
}

void df_upscale_between(const df_job *job, const df_flow *source, df_resampling how,
                        const disflow_map *target, const df_row_pair *pair, int first_row,
                        void *scratch) {
    write_between(job, &(upscaling){source, how, target, false, df_streams(target)}, pair,
                  first_row, target->height, scratch);
}

void df_upscale_row(const df_job *job, const df_flow *source, df_resampling how, int y, int width,
                    void *row, void *scratch) {
    upscale_rows(job, &(upscaling){source, how, &(disflow_map){row, width, y + 1, 0}, false, false},
                 y, y + 1, scratch);
}

static void run(const df_job *job, upscaling work) {
    assert(work.source->width > 0 && work.how.step > 0 && work.how.step <= 1);
    df_parallel(job, work.target->height,
                NANOSECONDS_PER_PIXEL * work.target->width * work.target->height, upscale_rows,
                &work);
}

void df_upscale(const df_job *job, const df_flow *source, df_resampling how,
                const disflow_map *target) {
    run(job, (upscaling){source, how, target, false, df_streams(target)});
}

void df_upscale_sign(const df_job *job, const df_flow *source, df_resampling how,
                     const disflow_map *target) {
    run(job, (upscaling){source, how, target, true, false});
}
