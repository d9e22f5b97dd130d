/* SPDX-License-Identifier: Apache-2.0 */
#include "light/light.h"

#include <math.h>

#include "base/job.h"
#include "common/levels.h"
#include "common/upscale.h"

/* Of the pixels. Below it, a second look would seldom find anything, and is not worth its time. */
#define SUSPICIOUS_VOTE 0.26F
#define FITTING_NANOSECONDS 2.0 /* for a pixel, in each part */
#define RELIGHTING_NANOSECONDS 0.4

static float *allocate_plane(const df_light_buffers *buffers, df_arena *arena) {
    return df_allocate(arena,
                       (uint64_t)buffers->stride * (uint64_t)buffers->height * sizeof(float));
}

static df_light_buffers allocate_buffers(const df_job *job, df_arena *arena) {
    df_light_buffers buffers = {.width = df_level_side(job->width, job->light_scale),
                                .height = df_level_side(job->height, job->light_scale)};
    buffers.stride = df_flow_stride(buffers.width);
    buffers.own = allocate_plane(&buffers, arena);
    buffers.other = allocate_plane(&buffers, arena);
    buffers.weight = allocate_plane(&buffers, arena);
    buffers.spare = allocate_plane(&buffers, arena);
    buffers.row = df_allocate(arena, (uint64_t)buffers.stride * sizeof(float));
    return buffers;
}

df_light_planes df_allocate_light_planes(const df_job *job, df_arena *arena) {
    df_light_planes planes;
    for (int i = 0; i < 2; i++) {
        planes.buffers[i] = allocate_buffers(job, arena);
        planes.textures[i] = allocate_plane(planes.buffers, arena);
    }
    planes.mismatch = planes.buffers[1].weight;
    planes.proof = planes.buffers[1].spare;
    planes.row_sums =
        df_allocate(arena, (uint64_t)planes.buffers->height * sizeof *planes.row_sums);
    return planes;
}

bool df_light_may_have_changed(const df_job *job, const df_level *first, const df_level *second,
                               const df_flow *flow, const df_light_planes *planes) {
    assert(df_has_size_of(flow, first) && first->width <= planes->buffers->width);
    return job->kernels->vote_on_light(first, second, flow, planes->buffers->row) > SUSPICIOUS_VOTE;
}

typedef struct flattening {
    const df_pyramid *const *frames;
    df_pyramid *flat;
    const df_light_planes *planes;
} flattening;

static void flatten_frames(const df_job *job, const void *argument, int begin, int end,
                           void *scratch) {
    (void)scratch;
    const flattening *work = argument;
    for (int i = begin; i < end; i++) {
        const df_level *level = &work->frames[i]->levels[job->light_scale];
        df_level *flat = &work->flat[i].levels[job->light_scale];
        job->kernels->flatten_level(level, &work->planes->buffers[i], flat,
                                    work->planes->textures[i]);
        flat->has_holes = level->has_holes;
        for (int y = 0; y < flat->height; y++) {
            df_pad_row(flat, flat->pixels + y * flat->stride, y);
        }
    }
}

void df_flatten(const df_job *job, const df_pyramid *const frames[2], const df_light_planes *planes,
                df_pyramid flat[2]) {
    df_parallel(job, 2, 2 * FITTING_NANOSECONDS * planes->buffers->width * planes->buffers->height,
                flatten_frames, &(flattening){frames, flat, planes});
}

typedef struct fitting {
    const df_light_fit *fit;
    const df_light_planes *planes;
    float whole; /* the frame's gain */
} fitting;

static void compare_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    (void)scratch;
    const fitting *work = argument;
    job->kernels->compare_light_rows(work->fit, work->planes->buffers, begin, end);
}

enum { BLURRED_SUMS = 3 };

static void blur_sums(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const df_light_buffers *buffers = ((const fitting *)argument)->planes->buffers;
    float *const sums[BLURRED_SUMS] = {buffers[0].own, buffers[0].other, buffers[0].weight};
    float *const spares[BLURRED_SUMS] = {buffers[0].spare, buffers[1].own, buffers[1].other};
    for (int i = begin; i < end && i < BLURRED_SUMS; i++) {
        job->kernels->blur_plane(buffers, sums[i], spares[begin]);
        job->kernels->blur_plane(buffers, spares[begin], sums[i]);
    }
}

static void divide_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    (void)scratch;
    const fitting *work = argument;
    job->kernels->divide_light_rows(work->fit, work->planes, work->whole, begin, end);
}

df_relighting df_fit_light(const df_job *job, const df_light_fit *fit,
                           const df_light_planes *planes) {
    const int height = planes->buffers->height;
    const double nanoseconds = FITTING_NANOSECONDS * planes->buffers->width * height;
    fitting work = {fit, planes, 1};
    df_parallel(job, height, nanoseconds, compare_rows, &work);
    work.whole = job->kernels->weigh_light_matches(planes);
    df_parallel(job, BLURRED_SUMS, nanoseconds, blur_sums, &work);
    df_parallel(job, height, nanoseconds, divide_rows, &work);
    return job->kernels->finish_light(planes);
}

typedef struct relighting {
    df_flow light; /* the gain and the offset */
    df_resampling how;
    const df_level *level;
} relighting;

/* Of a gain and an offset for each pixel of a row. */
static size_t row_bytes(int width) {
    return (size_t)df_round_up(width, DF_BLOCK) * sizeof(float[2]);
}

size_t df_relight_scratch(const df_job *job) {
    return row_bytes(df_level_side(job->width, job->finest)) + df_upscale_scratch(job);
}

static void relight_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const relighting *work = argument;
    const df_level *level = work->level;
    for (int y = begin; y < end; y++) {
        df_upscale_row(job, &work->light, work->how, y, df_round_up(level->width, DF_BLOCK),
                       scratch, (char *)scratch + row_bytes(level->width));
        for (int channel = 0; channel < level->channels; channel++) {
            int16_t *row = level->pixels + channel * level->channel_stride + y * level->stride;
            job->kernels->relight_row(scratch, level->width, row);
            df_pad_row(level, row, y);
        }
    }
}

void df_relight(const df_job *job, df_relighting light, const df_light_planes *planes,
                const df_pyramid *first) {
    const int top = job->light_scale;
    assert(top >= job->finest && top <= job->coarsest && light.strength > 0);
    const df_light_buffers *buffers = planes->buffers;
    relighting work = {
        .light = {light.gain, light.offset, buffers->stride, buffers->width, buffers->height}};
    for (int scale = job->finest; scale <= top; scale++) {
        const float shift = df_level_origin(first, scale) - df_level_origin(first, top);
        work.how = (df_resampling){ldexpf(1, scale - top), ldexpf(shift, -top), 1};
        work.level = &first->levels[scale];
        df_parallel(job, work.level->height,
                    RELIGHTING_NANOSECONDS * work.level->width * work.level->height, relight_rows,
                    &work);
    }
}
