/* What this stage's kernels take and give. */
#pragma once

#include "base/tile_set.h"
#include "search/smoothing_rows.h"

/* How patches of the first frame are compared with the second. */
typedef struct df_matching {
    const df_level *first, *second;
    int patch_size;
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
    /* A patch stops where steps fail or gain little, and returns to its start if it finds nothing
     * like itself. */
    bool cautious;
    /* Optional, for a row of a grid. The tiles at its top and bottom. A patch whose corners all lie
     * in settled tiles keeps its first candidate, and counts as a fair match. */
    const uint8_t *tile_rows[2];
    float *u, *v;
    df_evidence evidence;
} df_descent;

/* The least and the greatest of each component. */
typedef struct df_extremes {
    float low[2], high[2];
} df_extremes;

/* Patches that match after moving, that match where they stand, and that match nowhere. Those that
 * show nothing are in none of these. */
typedef struct df_match_counts {
    int moved, unchanged, unmatched;
} df_match_counts;

/* Bytes of scratch that search and accumulate need, aligned to 64. */
static inline size_t df_patch_scratch(int patch_size, int channels) {
    const size_t patch_rows = (size_t)patch_size * (size_t)((patch_size + 7) / 8);
    return patch_rows * (size_t)channels * 16 * 64;
}

typedef void df_search_kernel(const df_matching *matching, const df_patches *patches,
                              const df_descent *descent, void *scratch);
/* Moves the middle row's patches to their 3x3 median, as far as their evidence allows. Reads a
 * column to each side. */
typedef void df_median_row_kernel(const df_vectors rows[3], const df_evidence *evidence, int count,
                                  bool is_strict, float *u, float *v);
/* Widens extremes to take in count vectors. */
typedef void df_widen_extremes_kernel(df_vectors flow, int count, df_extremes *extremes);
/* Adds a row of patches to the counts. */
typedef void df_count_matches_kernel(df_vectors flow, const df_evidence *evidence, int count,
                                     df_match_counts *counts);
/* The grey level at the centres of a row of patches. */
typedef void df_shade_row_kernel(const df_level *level, const df_patches *patches, int size,
                                 float *shade);
typedef void df_smooth_patch_row_kernel(const df_smoothing *smoothing);
/* Also sums u, v and 1, weighted by how well each patch matches. */
typedef void df_claim_row_kernel(const df_claiming *claiming, float sums[3]);
/* A patch is hidden if it has lost its place to one that moves differently. */
typedef void df_mark_hidden_row_kernel(const df_hiding *hiding, int row);
/* Once all rows are marked: copies a row's flow, with that of a source nearby for the hidden.
 */
typedef void df_mend_hidden_row_kernel(const df_hiding *hiding, int row, float *u, float *v);
