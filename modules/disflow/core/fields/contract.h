/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/planes.h"

/* Sums over scored pixels. The first two are threefold, by speed. */
enum {
    DF_SUM_PIXELS,
    DF_SUM_ERRORS = 3,
    DF_SUM_SQUARES = 6,
    DF_SUM_ABOVE_2,
    DF_SUM_ABOVE_3,
    DF_SUM_OUTLIERS,
    DF_SUM_MISSING,
    DF_SCORE_SUMS
};

/* These read and write just the caller's rows, at any alignment. */
typedef void df_paint_row_kernel(const void *flow, int width, float radius, uint8_t *picture);
/* Row y of an image, taken along that row of a flow: bilinear, or from the nearest pixel. */
typedef void df_warp_image_row_kernel(const disflow_image *image, const void *flow, int y,
                                      uint8_t *out);
typedef void df_pick_image_row_kernel(const disflow_map *image, int pixel_bytes, const void *flow,
                                      int y, uint8_t *out);
/* Two rows of that kind of image, with the second's share in each pixel. */
typedef void df_mix_image_rows_kernel(const disflow_image *kind, const uint8_t *first,
                                      const uint8_t *second, const float *shares, uint8_t *out);
typedef void df_reverse_image_kernel(const disflow_image *image, bool columns, bool channels,
                                     const disflow_map *result);
typedef void df_score_row_kernel(const void *estimate, const void *truth, const uint8_t *mask,
                                 int width, int channels, double sums[DF_SCORE_SUMS]);
typedef void df_chain_row_kernel(void *total, uint8_t *valid, int y, const disflow_map *step,
                                 const disflow_map *occlusion);
