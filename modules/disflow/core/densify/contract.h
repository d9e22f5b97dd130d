/* What this stage's kernels take and give. */
#pragma once

#include "search/contract.h"

/* Pixel x of a row takes shares[k * pitch + x] of patch first[x] + k, for each k below taps. */
typedef struct df_spreading {
    const int32_t *first;
    const float *shares;
    ptrdiff_t pitch;
    int taps, columns, width;
    float outline_contrast; /* from which a patch counts as lying on an outline */
} df_spreading;

/* A spread row has this many floats per pixel. */
enum { DF_SPREAD_PLANES = 4 };

/* The paper's densification keeps running sums in a ring of rows, each with planes for weight, u
 * and v. */
typedef struct df_sums {
    float *ring;
    ptrdiff_t pitch;
    int row_mask;
    int first_row, end_row; /* other rows are left alone */
    bool paper_weights;
    float window[2 * DF_MAX_PATCH]; /* weight by offset in the patch; 0 past its size */
} df_sums;

/* Weighs a row of patches by their evidence, or all alike if that is NULL, and spreads them
 * along a row of pixels. scratch has room for a spread row of columns + taps + DF_BLOCK. */
typedef void df_spread_row_kernel(const df_spreading *spreading, df_vectors flow,
                                  const df_evidence *evidence, float *scratch, float *out);
/* Row y of the flow, from shares of count spread rows. With frames, a pixel that has hardly
 * changed between them, where the patches match badly, gets no motion. */
typedef void df_blend_spread_rows_kernel(float *const *rows, const float *shares, int count,
                                         const df_matching *frames, int y, const df_flow *flow);
typedef void df_accumulate_kernel(const df_matching *matching, const df_patches *patches,
                                  df_vectors flow, const df_sums *sums, void *scratch);
/* Divides row y of the sums into the flow, and clears it. */
typedef void df_normalize_row_kernel(const df_sums *sums, int y, const df_flow *flow);
