/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/fields/guides.h"

#include <math.h>

#include "base/checks.h"
#include "base/sample.h"

static void average_channels(const disflow_image *image, const disflow_map *means) {
    for (int y = 0; y < means->height; y++) {
        for (int x = 0; x < means->width; x++) {
            double sum = x < image->width ? 0 : NAN;
            for (int c = 0; x < image->width && c < image->channels; c++) {
                sum += df_wide_sample(df_image_row(image, y), x, image->depth, image->channels, c);
            }
            df_write_double(df_map_row(means, y), x, sum / image->channels);
        }
    }
}

disflow_status df_choose_guides(disflow_context *context, const disflow_image images[2],
                                disflow_image guides[2], disflow_error *error) {
    const int height = images->height;
    const int width =
        height < DISFLOW_MIN_SIDE ? df_max(images->width, DISFLOW_MIN_SIDE) : images->width;
    const bool are_frames =
        images->channels <= 4 && images->channels != 2 && width == images->width;
    const ptrdiff_t stride = width * (ptrdiff_t)sizeof(double);
    const uint64_t bytes = (uint64_t)stride * (uint64_t)height;
    DF_TRY(df_reserve(&context->spare, &context->allocator, are_frames ? 0 : 2 * bytes, error));
    for (int i = 0; i < 2; i++) {
        guides[i] = images[i];
        if (!are_frames) {
            char *means = context->spare.start + (size_t)i * bytes;
            average_channels(&images[i], &(disflow_map){means, width, height, stride});
            guides[i] = (disflow_image){means, width, height, stride, DISFLOW_F64, 1};
        }
    }
    return DISFLOW_OK;
}
