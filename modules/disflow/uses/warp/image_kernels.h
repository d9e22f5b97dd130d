/* SPDX-License-Identifier: Apache-2.0 */
/* Moving a caller's image along a flow. */
#pragma once

#include "uses/warp/gather_kernels.h"

DF_INLINE void copy_run(const disflow_map *image, const run_places *places, int count, size_t bytes,
                        uint8_t *out) {
    const disflow_map from = *image;
    for (int i = 0; i < count; i++) {
        memcpy(out + (size_t)i * bytes,
               df_map_row(&from, places->whole[1][i]) + (size_t)places->whole[0][i] * bytes, bytes);
    }
}

static void pick_image_row(const disflow_map *image, int pixel_bytes, const df_flow_span *span,
                           uint8_t *out) {
    for (int left = 0; left < span->count;
         left += RUN_PIXELS, out += (ptrdiff_t)RUN_PIXELS * pixel_bytes) {
        const int count = df_min(span->count - left, RUN_PIXELS);
        run_places places;
        land_run(span, left, image->width, image->height, true, &places);
        switch (pixel_bytes) { /* a constant size is a single move */
        case 1:
            copy_run(image, &places, count, 1, out);
            break;
        case 2:
            copy_run(image, &places, count, 2, out);
            break;
        case 3:
            copy_run(image, &places, count, 3, out);
            break;
        case 4:
            copy_run(image, &places, count, 4, out);
            break;
        case 8:
            copy_run(image, &places, count, 8, out);
            break;
        default:
            copy_run(image, &places, count, (size_t)pixel_bytes, out);
        }
    }
}

/* With no channels, nothing is gathered. */
DF_INLINE void blend_run(const disflow_image *given, const run_places *places, int count,
                         gathering kind, uint8_t *out) {
    const disflow_image image = *given;
    const ptrdiff_t step = (ptrdiff_t)VF_COUNT * image.channels * df_depth_bytes(image.depth);
    for (int i = 0; i < count; i += VF_COUNT, out += step) {
        if (kind.channels == 0 || count - i < VF_COUNT ||
            !blend_gathered(&image, places, i, kind, out)) {
            blend_anywhere(given, places, i, df_min(count - i, VF_COUNT), kind.taps, out);
        }
    }
}

DF_INLINE void blend_run_of_kind(const disflow_image *image, const run_places *places, int count,
                                 int taps, uint8_t *out) {
    const int64_t extent = (int64_t)image->stride * image->height;
    const int channels = extent > INT32_MIN && extent < INT32_MAX ? image->channels : 0;
    if (image->depth == DISFLOW_U8 && channels == 1) {
        blend_run(image, places, count, (gathering){DISFLOW_U8, 1, taps}, out);
    } else if (image->depth == DISFLOW_U8 && channels == 2) {
        blend_run(image, places, count, (gathering){DISFLOW_U8, 2, taps}, out);
    } else if (image->depth == DISFLOW_U8 && channels == 3) {
        blend_run(image, places, count, (gathering){DISFLOW_U8, 3, taps}, out);
    } else if (image->depth == DISFLOW_U8 && channels == 4) {
        blend_run(image, places, count, (gathering){DISFLOW_U8, 4, taps}, out);
    } else if (image->depth == DISFLOW_U16 && channels == 1) {
        blend_run(image, places, count, (gathering){DISFLOW_U16, 1, taps}, out);
    } else if (image->depth == DISFLOW_U16 && channels == 3) {
        blend_run(image, places, count, (gathering){DISFLOW_U16, 3, taps}, out);
    } else if (image->depth == DISFLOW_F32 && channels == 1) {
        blend_run(image, places, count, (gathering){DISFLOW_F32, 1, taps}, out);
    } else if (image->depth == DISFLOW_F32 && channels == 2) {
        blend_run(image, places, count, (gathering){DISFLOW_F32, 2, taps}, out);
    } else if (image->depth == DISFLOW_F32 && channels == 3) {
        blend_run(image, places, count, (gathering){DISFLOW_F32, 3, taps}, out);
    } else if (image->depth == DISFLOW_F32 && channels == 4) {
        blend_run(image, places, count, (gathering){DISFLOW_F32, 4, taps}, out);
    } else {
        blend_run(image, places, count, (gathering){image->depth, 0, taps}, out);
    }
}

static void warp_image_row(const disflow_image *image, const df_flow_span *span, bool cubic,
                           uint8_t *out) {
    const ptrdiff_t pixel_bytes = (ptrdiff_t)image->channels * df_depth_bytes(image->depth);
    for (int left = 0; left < span->count; left += RUN_PIXELS, out += RUN_PIXELS * pixel_bytes) {
        const int count = df_min(span->count - left, RUN_PIXELS);
        run_places places;
        land_run(span, left, image->width, image->height, false, &places);
        if (cubic) {
            blend_run_of_kind(image, &places, count, 4, out);
        } else {
            blend_run_of_kind(image, &places, count, 2, out);
        }
    }
}
