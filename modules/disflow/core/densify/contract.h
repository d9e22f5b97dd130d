/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "common/contract.h"

/* Pixel x of a row takes shares[k * pitch + x] of patch first[x] + k, for each k below taps. */
typedef struct df_row_filter {
    const int32_t *first;
    const float *shares;
    ptrdiff_t pitch;
    int taps, columns, width;
} df_row_filter;

/* A filtered row has this many floats per pixel. */
enum { DF_FILTERED_PLANES = 3 };

/* A row of patches' weights: the inverse cubes of their residuals, or given ones, or else all 1. */
typedef struct df_patch_weights {
    const float *residuals, *given;
} df_patch_weights;

/* The paper's densification keeps running sums in a ring of rows, each with planes for weight, u
 * and v. */
typedef struct df_sums {
    float *ring;
    ptrdiff_t pitch;
    int row_mask;
    int first_row, end_row; /* other rows are left alone */
} df_sums;

/* Filters a row of patches along a row of pixels. scratch has room for a filtered row of
 * columns + taps + DF_BLOCK. */
typedef void df_filter_patch_row_kernel(const df_row_filter *filtering, df_vectors flow,
                                        df_patch_weights weights, float *scratch, float *out);
/* Row y of the flow, from shares of count filtered rows. */
typedef void df_blend_filtered_rows_kernel(float *const *rows, const float *shares, int count,
                                           int y, const df_flow *flow);
typedef void df_accumulate_kernel(const df_matching *matching, const df_patches *patches,
                                  df_vectors flow, const df_sums *sums, void *scratch);
/* Divides row y of the sums into the flow, and clears it. */
typedef void df_normalize_row_kernel(const df_sums *sums, int y, const df_flow *flow);

/* A row of patches, and the vectors of pixels in it that may lie under an overlay. */
typedef struct df_suspects {
    const float *residuals; /* that the search has left */
    const float *changes;   /* between the frames, in place, at each patch's centre */
    int columns, stride, size;
    int32_t *lefts; /* of those vectors */
    int count;
} df_suspects;

/* Fills the last two, for a level of that width. */
typedef void df_find_suspects_kernel(df_suspects *patches, int width);
/* Row y is nearer to those patches than to any others. */
typedef void df_stop_still_pixels_kernel(const df_matching *frames, const df_suspects *patches,
                                         int y, const df_flow *flow);
