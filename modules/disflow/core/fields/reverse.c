/* SPDX-License-Identifier: Apache-2.0 */
/* Views with negative strides, as NumPy makes them, into images. */
#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"
#include "simd/choice.h"

disflow_status disflow_reverse(const disflow_image *image, int columns, int channels,
                               const disflow_map *result, disflow_error *error) {
    DF_TRY(df_check_image("image", image, error));
    if (image->channels == 4) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the image has 4 channels, but must have 1 or 3");
    }
    const int bytes = df_depth_bytes(image->depth);
    DF_TRY(df_check_sized_map("result", result, image->channels * bytes, image->width,
                              image->height, error));
    if (result->data == image->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the image and the result share their memory");
    }
    df_usual_kernels()->reverse_image(image, columns != 0, channels != 0, result);
    return DISFLOW_OK;
}
