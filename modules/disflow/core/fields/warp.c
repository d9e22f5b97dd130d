/* Moving an image along a flow. */
#include "base/bilinear.h"
#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"

static inline void store_sample(uint8_t *row, ptrdiff_t index, disflow_depth depth, float value) {
    if (depth == DISFLOW_F32) {
        df_write_float(row, index, value);
    } else if (depth == DISFLOW_U8) {
        row[index] = (uint8_t)(value + 0.5F);
    } else {
        const uint16_t bits = (uint16_t)(int)(value + (value < 0 ? -0.5F : 0.5F));
        memcpy(row + 2 * index, &bits, sizeof bits);
    }
}

static inline void warp_row(disflow_image image, disflow_depth depth, const uint8_t *flow, int y,
                            uint8_t *out) {
    for (int x = 0; x < image.width; x++) {
        const float u = df_read_float(flow, 2 * x);
        const float v = df_read_float(flow, 2 * x + 1);
        const bool known = df_is_known(u) && df_is_known(v);
        const df_taps across = df_taps_at((float)x + (known ? u : 0), image.width);
        const df_taps down = df_taps_at((float)y + (known ? v : 0), image.height);
        for (int c = 0; c < image.channels; c++) {
            float corners[4];
            for (int i = 0; i < 4; i++) {
                corners[i] = df_sample(df_image_row(&image, down.index[i / 2]), across.index[i % 2],
                                       depth, image.channels, c);
            }
            store_sample(out, (ptrdiff_t)x * image.channels + c, depth,
                         df_interpolate(corners, across, down));
        }
    }
}

disflow_status disflow_warp(const disflow_image *image, const disflow_map *flow,
                            const disflow_map *result, disflow_error *error) {
    if (!image) {
        return df_check_image("image", image, error);
    }
    if (image->channels == 2) { /* flow itself can be warped */
        DF_TRY(df_check_map(
            "image",
            &(disflow_map){(void *)image->data, image->width, image->height, image->stride},
            2 * df_depth_bytes(image->depth), error));
    } else {
        DF_TRY(df_check_image("image", image, error));
    }
    DF_TRY(df_check_sized_map("flow", flow, 2 * sizeof(float), image->width, image->height, error));
    DF_TRY(df_check_sized_map("result", result, image->channels * df_depth_bytes(image->depth),
                              image->width, image->height, error));
    if (result->data == image->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the image and the result share their memory");
    }
    for (int y = 0; y < image->height; y++) {
        if (image->depth == DISFLOW_U8) {
            warp_row(*image, DISFLOW_U8, df_map_row(flow, y), y, df_map_row(result, y));
        } else {
            warp_row(*image, image->depth, df_map_row(flow, y), y, df_map_row(result, y));
        }
    }
    return DISFLOW_OK;
}
