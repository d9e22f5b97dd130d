/* SPDX-License-Identifier: Apache-2.0 */
/* Moving an image along a flow. */
#include "api/call.h"
#include "base/checks.h"
#include "base/error.h"
#include "base/parallel.h"
#include "base/sample.h"
#include "simd/choice.h"

enum { MOST_PIXEL_BYTES = 1 << 15 }; /* so that a row's bytes fit in an int */
#define NANOSECONDS_PER_PIXEL 2.0

typedef struct warping {
    disflow_map pixels;
    int pixel_bytes;
    const disflow_image *blended; /* the same pixels, or NULL to take the nearest */
    const disflow_map *flow, *result;
} warping;

static void warp_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const warping *work = argument;
    for (int y = begin; y < end; y++) {
        if (work->blended) {
            job->kernels->warp_image_row(work->blended, df_map_row(work->flow, y), y,
                                         df_map_row(work->result, y));
        } else {
            job->kernels->pick_image_row(&work->pixels, work->pixel_bytes,
                                         df_map_row(work->flow, y), y, df_map_row(work->result, y));
        }
    }
}

static disflow_status warp(disflow_context *context, const warping *work, disflow_error *error) {
    const disflow_map *image = &work->pixels;
    DF_TRY(df_check_map("image", image, work->pixel_bytes, error));
    DF_TRY(
        df_check_sized_map("flow", work->flow, DF_FLOW_BYTES, image->width, image->height, error));
    DF_TRY(df_check_sized_map("result", work->result, work->pixel_bytes, image->width,
                              image->height, error));
    if (work->result->data == image->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the image and the result share their memory");
    }
    if (!context) {
        warp_rows(&(df_job){.kernels = df_usual_kernels()}, work, 0, image->height, NULL);
        return DISFLOW_OK;
    }
    DF_TRY(df_lock(context, error));
    char no_scratch = 0;
    const df_job job = {
        .kernels = context->kernels, .threads = context->threads, .scratch = &no_scratch};
    df_parallel(&job, image->height, NANOSECONDS_PER_PIXEL * image->width * image->height,
                warp_rows, work);
    return df_unlock(context, DISFLOW_OK);
}

disflow_status disflow_warp_bilinear(disflow_context *context, const disflow_image *image,
                                     const disflow_map *flow, const disflow_map *result,
                                     disflow_error *error) {
    if (!image) {
        return df_check_image("image", image, error);
    }
    disflow_image one_channel = *image;
    one_channel.channels = 1;
    DF_TRY(df_check_image("image", &one_channel, error));
    const int most = MOST_PIXEL_BYTES / df_depth_bytes(image->depth);
    if (image->channels < 1 || image->channels > most) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the image has %d channels, but must have 1 to %d", image->channels, most);
    }
    return warp(context,
                &(warping){{(void *)image->data, image->width, image->height, image->stride},
                           image->channels * df_depth_bytes(image->depth),
                           image,
                           flow,
                           result},
                error);
}

disflow_status disflow_warp_nearest(disflow_context *context, const disflow_map *image,
                                    int pixel_bytes, const disflow_map *flow,
                                    const disflow_map *result, disflow_error *error) {
    if (pixel_bytes < 1 || pixel_bytes > MOST_PIXEL_BYTES) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "a pixel has %d bytes, but must have 1 to %d",
                       pixel_bytes, MOST_PIXEL_BYTES);
    }
    DF_TRY(df_check_map("image", image, pixel_bytes, error));
    return warp(context, &(warping){*image, pixel_bytes, NULL, flow, result}, error);
}

disflow_status disflow_warp(const disflow_image *image, const disflow_map *flow,
                            const disflow_map *result, disflow_error *error) {
    return disflow_warp_bilinear(NULL, image, flow, result, error);
}
