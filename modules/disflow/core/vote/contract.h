/* SPDX-License-Identifier: Apache-2.0 */
/* The vote's network, and what its kernels take and give. scripts/fit/vote_gradient.c is its twin.
 */
#pragma once

#include "base/tile_set.h"

enum {
    DF_SCENE_FEATURES = 9,
    DF_PATCH_FEATURES = 13,
    DF_PAIR_FEATURES = 4,
    DF_PATCH_UNITS = 12,
    DF_PAIR_UNITS = 8,
    DF_MOST_RINGS = 3
};

/* What the patch units give: a term for each pair unit where the patch is the neighbour, another
 * where it is the centre, and the binary logarithms of six weights. */
enum {
    DF_AS_NEIGHBOUR = 0,
    DF_AS_CENTRE = DF_PAIR_UNITS,
    DF_FOR_REST = 2 * DF_PAIR_UNITS,
    DF_FOR_SCENE,
    DF_FOR_REGION,
    DF_FOR_SHARPENED,
    DF_IN_DENSE_FLOW,
    DF_AGAINST_TEXTURE, /* of the candidates, over the squared residual */
    DF_PATCH_TERMS
};

/* A patch's region is the 7x7 patches around it. These rows follow the terms. */
enum { DF_RELIABILITY = DF_PATCH_TERMS, DF_REGION_U, DF_REGION_V, DF_VOTE_ROWS };
enum { DF_COLUMN_SUMS = 8 }; /* rows that the regions need in the scratch */

/* A ring is four neighbours: one so many columns and rows away, and its quarter turns. */
typedef struct df_vote_weights {
    int rings, ring_steps[DF_MOST_RINGS][2];
    float unit_bias[DF_PATCH_UNITS];
    float unit_of_scene[DF_SCENE_FEATURES][DF_PATCH_UNITS];
    float unit_of_patch[DF_PATCH_FEATURES][DF_PATCH_UNITS];
    float term_bias[DF_PATCH_TERMS], term_of_unit[DF_PATCH_UNITS][DF_PATCH_TERMS];
    float ring_bias[DF_MOST_RINGS][DF_PAIR_UNITS], pair_unit[DF_PAIR_FEATURES][DF_PAIR_UNITS];
    float score_bias[DF_MOST_RINGS], score_of_unit[DF_PAIR_UNITS];
} df_vote_weights;

/* Sums over a level's patches. The last four count each by its reliability. */
typedef struct df_patch_sums {
    float inverse_residual, reliability, u, v, squared_speed, standing;
} df_patch_sums;

/* A level's patches. Planes have rows pitch apart, with margins that repeat their ends. */
typedef struct df_vote_grid {
    const df_vote_weights *weights;
    const df_level *first, *second;
    df_vectors flow;
    df_evidence evidence;
    df_bounds bounds;
    df_tiles tiles; /* patches in skipped ones keep their flow */
    int columns, rows, patch_size, stride, row_stride, last_y;
    ptrdiff_t pitch;
    bool stereo, moves_only_unseen;
    float keeping; /* per squared grey level of texture: how firmly a patch keeps its own flow */
    float scene_u, scene_v;
    float scene[DF_SCENE_FEATURES];
    float unit_bias[DF_PATCH_UNITS]; /* with the scene's features in it */
    float *grey, *change, *contrast; /* at each patch's centre */
    float *terms;                    /* for each row of patches, a row of each term */
    float *u, *v, *weight;           /* the result */
} df_vote_grid;

static inline float *df_term_row(const df_vote_grid *patches, int row, int term) {
    return patches->terms + ((ptrdiff_t)row * DF_VOTE_ROWS + term) * patches->pitch;
}

/* Also fills the rows of reliability. */
typedef df_patch_sums df_sum_patches_kernel(const df_vote_grid *patches);
/* Fills a row's grey, change and contrast. scratch has room for four rows of the level's flow. */
typedef void df_measure_centres_kernel(const df_vote_grid *patches, int row, int16_t *scratch);
/* Then its terms and weights, but not their margins. scratch has room for DF_COLUMN_SUMS rows of
 * terms. */
typedef void df_describe_patches_kernel(const df_vote_grid *patches, int row, float *scratch);
/* Once all rows are described. */
typedef void df_vote_row_kernel(const df_vote_grid *patches, int row);
