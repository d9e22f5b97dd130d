#include "steps/upscale.h"

#include "base/sample.h"
#include "steps/parallel.h"

typedef struct upscaling {
    const df_flow *source;
    df_resampling how;
    const disflow_map *target;
    bool sign_only;
} upscaling;

/* What the kernel needs; a row of values for df_upscale_sign follows it. */
static size_t kernel_floats(const df_job *job) {
    return 2 * (size_t)df_round_up(df_level_side(job->width, job->finest), DF_BLOCK) +
           4 * (size_t)DF_BLOCK;
}

size_t df_upscale_scratch(const df_job *job) {
    return (kernel_floats(job) + (size_t)job->width) * sizeof(float);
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

static void upscale_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const upscaling *work = argument;
    const df_flow *source = work->source;
    const int width = work->target->width;
    const df_stretch stretch = {work->how.step, work->how.start, work->how.gain, source->width,
                                width};
    float *values = (float *)scratch + kernel_floats(job);
    for (int y = begin; y < end; y++) {
        const float exact = (float)y * work->how.step + work->how.start;
        const float position = exact > 0 ? exact : 0;
        const int above = (int)position;
        const float share = position - (float)above;
        uint8_t *out = df_map_row(work->target, y);
        job->kernels->upscale_row(&stretch, source_row(source, above),
                                  source_row(source, above + (share > 0)), share, scratch,
                                  work->sign_only ? (void *)values : out);
        if (work->sign_only) {
            store_signs(values, width, out);
        }
    }
}

static void run(const df_job *job, upscaling work) {
    df_parallel(job, work.target->height, 0.15 * work.target->width * work.target->height,
                upscale_rows, &work);
}

void df_upscale(const df_job *job, const df_flow *source, df_resampling how,
                const disflow_map *target) {
    run(job, (upscaling){source, how, target, false});
}

void df_upscale_sign(const df_job *job, const df_flow *source, df_resampling how,
                     const disflow_map *target) {
    run(job, (upscaling){source, how, target, true});
}

void df_upscale_planes(const df_job *job, const df_flow *source, df_resampling how,
                       const df_flow *target) {
    for (int component = 0; component < 2; component++) {
        const df_flow plane = {component ? source->v : source->u, NULL, source->stride,
                               source->width, source->height};
        const disflow_map map = {component ? target->v : target->u,
                                 df_round_up(target->width, DF_BLOCK), target->height,
                                 target->stride * (ptrdiff_t)sizeof(float)};
        df_upscale(job, &plane, how, &map);
    }
}
