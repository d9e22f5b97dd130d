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

/* The flow of `count` pixels of row y, from column x on. */
typedef struct df_flow_span {
    const void *flow;
    int x, y, count;
} df_flow_span;

/* These read and write just the caller's rows, at any alignment. */
typedef void df_paint_row_kernel(const void *flow, int width, float radius, uint8_t *picture);
/* A span's pixels, taken along its flow: blended, or from the nearest pixel. */
typedef void df_warp_image_row_kernel(const disflow_image *image, const df_flow_span *span,
                                      bool cubic, uint8_t *out);
typedef void df_pick_image_row_kernel(const disflow_map *image, int pixel_bytes,
                                      const df_flow_span *span, uint8_t *out);
/* A span of the flow as it would be at that size, and unknown near unknown flow. out has room for a
 * multiple of DF_BLOCK pixels. */
typedef void df_resize_flow_kernel(const disflow_map *flow, int width, int height,
                                   const df_flow_span *span, float *out);
/* Two rows of that kind of image, with the second's share in each pixel. */
typedef void df_mix_image_rows_kernel(const disflow_image *kind, const uint8_t *first,
                                      const uint8_t *second, const float *shares, uint8_t *out);
typedef void df_reverse_image_kernel(const disflow_image *image, bool columns, bool channels,
                                     const disflow_map *result);
typedef void df_score_row_kernel(const void *estimate, const void *truth, const uint8_t *mask,
                                 int width, int channels, double sums[DF_SCORE_SUMS]);
typedef void df_chain_row_kernel(void *total, uint8_t *valid, int y, const disflow_map *step,
                                 const disflow_map *occlusion);

/* The flow of DF_BLOCK pixels from (x, y) on, with a border of one pixel; NaN where there is none.
 */
typedef struct df_flow_block {
    float rows[3][2 * (DF_BLOCK + 2)];
    int x, y;
} df_flow_block;

/* How far from its centre a pixel reaches. Past a half, so that uneven flow leaves no cracks. */
#define DF_PIXEL_REACH 0.75F

/* Where those pixels land, by axis: each one's centre, the pixels that it may cover, and the matrix
 * that takes a step from the centre back into the pixel. */
typedef struct df_footprints {
    float centre[2][DF_BLOCK], inverse[2][2][DF_BLOCK];
    int32_t first[2][DF_BLOCK], end[2][DF_BLOCK];
} df_footprints;

typedef void df_find_footprints_kernel(const df_flow_block *block, float time, int width,
                                       int height, df_footprints *out);
