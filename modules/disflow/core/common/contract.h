/* SPDX-License-Identifier: Apache-2.0 */
/* What the kernels of several stages take, and the upscaling kernel. */
#pragma once

#include "base/tile_set.h"

/* How patches of the first frame are compared with the second. */
typedef struct df_matching {
    const df_level *first, *second;
    int patch_size; /* of the part that is compared */
    int trim;       /* pixels that are left out around it */
    disflow_norm norm;
    float huber_threshold, fraction_correction;
    bool mean_normalization, stereo;
    df_bounds bounds;
    df_tiles tiles;
} df_matching;

/* Top-left corners, each less than a patch size outside the level. */
typedef struct df_patches {
    const int32_t *x, *y;
    int count;
    int stride; /* between them, if they are a row of a grid; else 0 */
} df_patches;

/* Bytes of scratch that search and accumulate need, aligned to 64. */
static inline size_t df_patch_scratch(int patch_size, int channels) {
    const size_t patch_rows = (size_t)patch_size * (size_t)((patch_size + 7) / 8);
    return patch_rows * (size_t)channels * 16 * 64;
}

/* Output column x samples its source at x * step + start; step is 1 / 2^n. */
typedef struct df_stretch {
    float step, start, gain;
    int source_width, width;
    bool streams; /* past the caches; all rows then start alike within a line, on a whole pixel */
    ptrdiff_t row_bytes; /* from an output row to the next; it only aims the prefetching */
} df_stretch;

enum { DF_UPSCALE_ROWS = 4 };

/* Output rows between the same two source rows, and the lower one's share in each. */
typedef struct df_output_rows {
    void *rows[DF_UPSCALE_ROWS];
    float shares[DF_UPSCALE_ROWS];
    int count;
} df_output_rows;

static inline int df_stretched_floats(int source_width) {
    return 2 * df_round_up(source_width, DF_BLOCK) + 4 * DF_BLOCK;
}

/* Writes exactly the output rows, at any alignment: u and v interleaved, or u alone if v is
 * NULL. scratch has room for twice df_stretched_floats. */
typedef void df_upscale_rows_kernel(const df_stretch *stretch, df_vectors above, df_vectors below,
                                    const df_output_rows *out, float *scratch);
