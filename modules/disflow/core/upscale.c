#include "upscale.h"

#include "parallel.h"
#include "sample.h"

typedef struct upscaling {
    const df_flow *source;
    df_resampling how;
    const disflow_map *target;
    bool sign_only;
} upscaling;

static size_t row_floats(int width) { return 2 * (size_t)df_round_up(width, DF_BLOCK) + 16; }

size_t df_upscale_scratch(const df_job *job) { return 3 * row_floats(job->width) * sizeof(float); }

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
    float *const stretched[2] = {scratch, (float *)scratch + row_floats(width)};
    float *blended = stretched[1] + row_floats(width);
    int held[2] = {-1, -1};
    for (int y = begin; y < end; y++) {
        const float exact = (float)y * work->how.step + work->how.start;
        const float position = exact > 0 ? exact : 0;
        const int above = df_min((int)position, source->height - 1);
        const int below = df_min(above + 1, source->height - 1);
        for (int row = above; row <= below; row++) {
            if (held[row & 1] != row) {
                held[row & 1] = row;
                job->kernels->stretch_row(&stretch, source->u + row * source->stride,
                                          source->v ? source->v + row * source->stride : NULL,
                                          stretched[row & 1]);
            }
        }
        uint8_t *out = df_map_row(work->target, y);
        job->kernels->blend_rows(stretched[above & 1], stretched[below & 1],
                                 position - (float)above, source->v ? 2 * width : width,
                                 work->sign_only ? (void *)blended : out);
        if (work->sign_only) {
            store_signs(blended, width, out);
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
