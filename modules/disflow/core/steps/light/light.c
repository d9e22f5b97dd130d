#include "steps/light/light.h"

#include <math.h>

#include "job/parallel.h"
#include "steps/output/upscale.h"
#include "steps/pyramid/padding.h"

/* Of the pixels. Below it, a second look would seldom find anything, and is not worth its time. */
#define SUSPICIOUS_VOTE 0.26F
#define NANOSECONDS_PER_PIXEL 0.4

df_light_planes df_carve_light_planes(const df_job *job, df_carver *carver) {
    df_light_planes planes = {.width = df_level_side(job->width, job->light_scale),
                              .height = df_level_side(job->height, job->light_scale)};
    planes.stride = df_flow_stride(planes.width);
    float **const all[] = {&planes.own,      &planes.other,      &planes.weight,     &planes.spare,
                           &planes.mismatch, &planes.texture[0], &planes.texture[1], &planes.flat};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) {
        *all[i] =
            df_carve(carver, (uint64_t)planes.stride * (uint64_t)planes.height * sizeof(float));
    }
    float *row = df_carve(carver, (uint64_t)(planes.stride + 2 * DF_BLOCK) * sizeof(float));
    planes.row = row ? row + DF_BLOCK : NULL;
    return planes;
}

bool df_light_may_have_changed(const df_job *job, const df_level *first, const df_level *second,
                               const df_flow *flow, const df_light_planes *planes) {
    assert(df_has_size_of(flow, first) && first->width <= planes->width);
    return job->kernels->vote_on_light(first, second, flow, planes->row) > SUSPICIOUS_VOTE;
}

disflow_image df_flatten(const df_job *job, const df_pyramid *pyramid, int frame,
                         const df_light_planes *planes) {
    job->kernels->flatten_level(&pyramid->levels[job->light_scale], planes, frame);
    return (disflow_image){planes->flat,   planes->width,
                           planes->height, planes->stride * (ptrdiff_t)sizeof(float),
                           DISFLOW_F32,    1};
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
                df_pyramid *first, df_pyramid *second) {
    const int top = job->light_scale;
    assert(top >= job->finest && top <= job->coarsest && light.strength > 0);
    relighting work = {
        .light = {light.gain, light.offset, planes->stride, planes->width, planes->height}};
    for (int scale = job->finest; scale <= top; scale++) {
        const float shift = df_level_origin(first, scale) - df_level_origin(first, top);
        work.how = (df_resampling){ldexpf(1, scale - top), ldexpf(shift, -top), 1};
        work.level = &first->levels[scale];
        df_parallel(job, work.level->height,
                    NANOSECONDS_PER_PIXEL * work.level->width * work.level->height, relight_rows,
                    &work);
    }
    df_build_levels_above(job, top, first);
    if (second->last_given > top) { /* so that its levels lie where the first's now do */
        df_build_levels_above(job, top, second);
    }
}
