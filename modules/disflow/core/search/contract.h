/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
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

/* Each patch descends from the best of its candidates. Only the first must be finite. */
typedef struct df_descent {
    const df_vectors *candidates;
    int candidate_count, iterations;
    float tolerance;
    /* A patch stops where steps fail or gain little, and returns to its start if its residual
     * stays above its contrast. */
    bool cautious;
    /* Optional, for a row of a grid. The tiles at its top and bottom. A patch whose corners all lie
     * in skipped tiles keeps its first candidate, and counts as a fair match. */
    const uint8_t *tile_rows[2];
    bool is_damped; /* a patch then hardly follows texture that is as faint as noise */
    float *u, *v;
    df_evidence evidence;
    bool tries_rest; /* no motion is a last candidate, which must be clearly better */
} df_descent;

/* Bytes of scratch that search and accumulate need, aligned to 64. */
static inline size_t df_patch_scratch(int patch_size, int channels) {
    const size_t patch_rows = (size_t)patch_size * (size_t)((patch_size + 7) / 8);
    return patch_rows * (size_t)channels * 16 * 64;
}

typedef void df_search_kernel(const df_matching *matching, const df_patches *patches,
                              const df_descent *descent, void *scratch);
