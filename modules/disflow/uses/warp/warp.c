/* SPDX-License-Identifier: Apache-2.0 */
/* Moving an image along a flow, and inverting a flow. */
#include "api/call.h"
#include "base/checks.h"
#include "base/cpu.h"
#include "base/job.h"
#include "base/sample.h"
#include "uses/warp/invert.h"

#define NANOSECONDS_PER_PIXEL 1.5

typedef struct warping {
    disflow_image image;
    disflow_sampling sampling;
    const disflow_map *flow, *result;
} warping;

static void warp_span(const df_job *job, const warping *work, df_flow_span span) {
    const disflow_image *image = &work->image;
    uint8_t *out = df_map_row(work->result, span.y) + span.x * df_pixel_bytes(image);
    if (work->sampling == DISFLOW_NEAREST) {
        const disflow_map pixels = {(void *)image->data, image->width, image->height,
                                    image->stride};
        df_uses_of(job->kernels)->pick_image_row(&pixels, df_pixel_bytes(image), &span, out);
    } else {
        df_uses_of(job->kernels)
            ->warp_image_row(image, &span, work->sampling == DISFLOW_CUBIC, out);
    }
}

static bool is_resized(const warping *work) {
    return work->flow->width != work->image.width || work->flow->height != work->image.height;
}

static void warp_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    enum { SPAN = 8 * DF_BLOCK };
    (void)scratch;
    const warping *work = argument;
    const int width = work->image.width;
    for (int y = begin; y < end; y++) {
        if (!is_resized(work)) {
            warp_span(job, work, (df_flow_span){df_map_row(work->flow, y), 0, y, width});
            continue;
        }
        for (int x = 0; x < width; x += SPAN) {
            float flow[2 * SPAN];
            const df_flow_span span = {flow, x, y, df_min(width - x, SPAN)};
            df_uses_of(job->kernels)
                ->resize_flow(work->flow, width, work->image.height, &span, flow);
            warp_span(job, work, span);
        }
    }
}

/* Give or take a pixel, one side may be scaled twice as much as the other, as for 4:2:2 chroma. */
static bool covers_same_view(const disflow_map *flow, const disflow_image *image) {
    const double width = flow->width, height = flow->height;
    const bool is_swapped =
        flow->width != flow->height && flow->width == image->height && flow->height == image->width;
    const bool is_4_1_1 = flow->height == image->height && (flow->width + 3) / 4 == image->width;
    const bool is_too_wide =
        (width - 1) * (image->height - 1) > 2 * (height + 1) * (image->width + 1);
    const bool is_too_tall =
        (height - 1) * (image->width - 1) > 2 * (width + 1) * (image->height + 1);
    return is_4_1_1 || !(is_swapped || is_too_wide || is_too_tall);
}

static disflow_status check_warping(const disflow_image *image, const disflow_map *flow,
                                    const disflow_map *result, disflow_error *error) {
    DF_TRY(df_check_any_image("image", image, error));
    DF_TRY(df_check_map("flow", flow, DF_FLOW_BYTES, error));
    if (!covers_same_view(flow, image)) {
        return DF_FAIL(
            error, DISFLOW_BAD_SIZE,
            "size mismatch: the flow is %dx%d, which is no scaled form of the image's %dx%d",
            flow->width, flow->height, image->width, image->height);
    }
    DF_TRY(df_check_sized_map("result", result, df_pixel_bytes(image), image->width, image->height,
                              error));
    if (result->data == image->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the image and the result share their memory");
    }
    return DISFLOW_OK;
}

/* On a locked context. */
static void warp_on_threads(const disflow_context *context, const warping *work) {
    char no_scratch = 0;
    const df_job job = {
        .kernels = context->kernels, .threads = context->threads, .scratch = &no_scratch};
    const disflow_image *image = &work->image;
    df_parallel(&job, image->height, NANOSECONDS_PER_PIXEL * image->width * image->height,
                warp_rows, work);
}

static disflow_status warp(disflow_context *context, const disflow_image *image,
                           disflow_sampling sampling, const disflow_map *flow,
                           const disflow_map *result, disflow_error *error) {
    DF_TRY(check_warping(image, flow, result, error));
    const warping work = {*image, sampling, flow, result};
    if (!context) {
        warp_rows(&(df_job){.kernels = df_usual_kernels()}, &work, 0, image->height, NULL);
        return DISFLOW_OK;
    }
    DF_TRY(df_lock(context, error));
    warp_on_threads(context, &work);
    return df_unlock(context, DISFLOW_OK);
}

disflow_status disflow_warp(const disflow_image *image, const disflow_map *flow,
                            const disflow_map *result, disflow_error *error) {
    return warp(NULL, image, DISFLOW_BILINEAR, flow, result, error);
}

disflow_status disflow_warp_bilinear(disflow_context *context, const disflow_image *image,
                                     const disflow_map *flow, const disflow_map *result,
                                     disflow_error *error) {
    return warp(context, image, DISFLOW_BILINEAR, flow, result, error);
}

disflow_status disflow_warp_cubic(disflow_context *context, const disflow_image *image,
                                  const disflow_map *flow, const disflow_map *result,
                                  disflow_error *error) {
    return warp(context, image, DISFLOW_CUBIC, flow, result, error);
}

disflow_status disflow_warp_nearest(disflow_context *context, const disflow_map *image,
                                    int pixel_bytes, const disflow_map *flow,
                                    const disflow_map *result, disflow_error *error) {
    if (pixel_bytes < 1 || pixel_bytes > DF_MOST_PIXEL_BYTES) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "a pixel has %d bytes, but must have 1 to %d",
                       pixel_bytes, DF_MOST_PIXEL_BYTES);
    }
    DF_TRY(df_check_map("image", image, pixel_bytes, error));
    const disflow_image bytes = {image->data,   image->width, image->height,
                                 image->stride, DISFLOW_U8,   pixel_bytes};
    return warp(context, &bytes, DISFLOW_NEAREST, flow, result, error);
}

static disflow_status check_validity(const disflow_map *valid, int width, int height,
                                     disflow_error *error) {
    return valid ? df_check_sized_map("validity mask", valid, 1, width, height, error) : DISFLOW_OK;
}

disflow_status disflow_invert(const disflow_map *flow, const disflow_map *visible,
                              const disflow_map *backward, const disflow_map *valid,
                              disflow_error *error) {
    DF_TRY(df_check_map("flow", flow, DF_FLOW_BYTES, error));
    DF_TRY(df_check_sized_map("backward flow", backward, DF_FLOW_BYTES, flow->width, flow->height,
                              error));
    DF_TRY(visible
               ? df_check_sized_map("visibility mask", visible, 1, flow->width, flow->height, error)
               : DISFLOW_OK);
    DF_TRY(check_validity(valid, flow->width, flow->height, error));
    if (backward->data == flow->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the two flows share their memory");
    }
    const uint64_t callers_mode = df_enter_float_mode();
    df_invert_flow(df_usual_kernels(), flow, visible, 1, false, backward, valid);
    df_restore_float_mode(callers_mode);
    return DISFLOW_OK;
}

static disflow_status warp_forward(disflow_context *context, warping work, float time,
                                   const disflow_map *valid, disflow_error *error) {
    const int width = work.image.width, height = work.image.height;
    const ptrdiff_t stride = df_round_up(width, DF_BLOCK) * (ptrdiff_t)DF_FLOW_BYTES;
    const uint64_t bytes = (uint64_t)stride * (uint64_t)height;
    DF_TRY(df_reserve_workspace(context, is_resized(&work) ? 2 * bytes : bytes, error));
    const disflow_map backward = {context->workspace.start, width, height, stride};
    disflow_map forward = *work.flow;
    if (is_resized(&work)) {
        forward = (disflow_map){context->workspace.start + bytes, width, height, stride};
        for (int y = 0; y < height; y++) {
            df_uses_of(context->kernels)
                ->resize_flow(work.flow, width, height, &(df_flow_span){NULL, 0, y, width},
                              (float *)(void *)df_map_row(&forward, y));
        }
    }
    df_invert_flow(context->kernels, &forward, NULL, time, true, &backward, valid);
    work.flow = &backward;
    warp_on_threads(context, &work);
    return DISFLOW_OK;
}

disflow_status disflow_warp_forward(disflow_context *context, const disflow_image *image,
                                    const disflow_map *flow, float time, disflow_sampling sampling,
                                    const disflow_map *result, const disflow_map *valid,
                                    disflow_error *error) {
    DF_TRY(check_warping(image, flow, result, error));
    DF_TRY(check_validity(valid, image->width, image->height, error));
    if (!df_is_known(time)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the time is %g, but must be finite and under 1e9", (double)time);
    }
    if ((unsigned)sampling > DISFLOW_NEAREST) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the sampling %d is unknown", (int)sampling);
    }
    DF_TRY(df_lock(context, error));
    return df_unlock(context, warp_forward(context, (warping){*image, sampling, flow, result}, time,
                                           valid, error));
}
