/* SPDX-License-Identifier: Apache-2.0 */
/* The vote's network, and what its kernels take and give. scripts/fit/vote_gradient.c is its twin.
 */
#pragma once

#include "base/tile_set.h"

enum {
    DF_SCENE_FEATURES = 19,
    DF_PATCH_FEATURES = 15,
    DF_PAIR_FEATURES = 4,
    DF_PATCH_UNITS = 12,
    DF_PAIR_UNITS = 8,
    DF_MOST_RINGS = 3,
    DF_MOST_RING_STEPS = 4,
    DF_EXPERTS = 12
};

/* What the patch units give: a term for each pair unit where the patch is the neighbour, another
 * where it is the centre, and the binary logarithms of seven weights. */
enum {
    DF_AS_NEIGHBOUR = 0,
    DF_AS_CENTRE = DF_PAIR_UNITS,
    DF_FOR_REST = 2 * DF_PAIR_UNITS,
    DF_FOR_SCENE,
    DF_FOR_REGION,
    DF_FOR_SHARPENED,
    DF_FOR_START,
    DF_IN_DENSE_FLOW,
    DF_AGAINST_TEXTURE, /* of the candidates, over the squared residual */
    DF_PATCH_TERMS
};

/* A patch's region is the 7x7 patches around it. These rows follow the terms. */
enum { DF_REGION_U = DF_PATCH_TERMS, DF_REGION_V, DF_VOTE_ROWS };
enum { DF_COLUMN_SUMS = 8 }; /* rows that the regions need in the scratch */

typedef struct df_vote_network {
    float unit_bias[DF_PATCH_UNITS], unit_of_patch[DF_PATCH_FEATURES][DF_PATCH_UNITS];
    float term_bias[DF_PATCH_TERMS], term_of_unit[DF_PATCH_UNITS][DF_PATCH_TERMS];
    float ring_bias[DF_MOST_RINGS][DF_PAIR_UNITS], pair_unit[DF_PAIR_FEATURES][DF_PAIR_UNITS];
    float score_bias[DF_MOST_RINGS], score_of_unit[DF_PAIR_UNITS];
} df_vote_network;

enum { DF_NETWORK_WEIGHTS = sizeof(df_vote_network) / sizeof(float) };

/* Noise, cartoons and fast action each need another vote. So a level's network is the first
 * expert, plus a share from -1 to 1 of each other one. A gate sets the shares by the scene. */
typedef struct df_vote_weights {
    /* A ring is four neighbours: one so many columns and rows away, and its quarter turns. */
    int rings, ring_steps[DF_MOST_RINGS][2];
    float gate_bias[DF_EXPERTS - 1], gate[DF_SCENE_FEATURES][DF_EXPERTS - 1];
    float experts[DF_EXPERTS][DF_NETWORK_WEIGHTS];
} df_vote_weights;

/* Sums over a level's patches. From u on, they count each by its reliability. */
typedef struct df_patch_sums {
    float seen, inverse_residual, reliability, u, v, squared_speed, standing;
} df_patch_sums;

/* A level's patches. Planes have rows pitch apart, with margins that repeat their ends. */
typedef struct df_vote_grid {
    const df_vote_weights *weights;
    const df_vote_network *network; /* their mixture for this level */
    const df_level *first, *second;
    df_vectors flow, start;  /* after the last search or vote, and before it */
    const float *start_cost; /* before the search */
    df_evidence evidence;
    df_bounds bounds;
    df_tiles tiles; /* patches in skipped ones keep their flow */
    int columns, rows, patch_size, stride, row_stride, last_y;
    ptrdiff_t pitch;
    bool stereo, moves_only_unseen;
    float keeping; /* per squared grey level of texture: how firmly a patch keeps its own flow */
    float scene_u, scene_v;
    float scene[DF_SCENE_FEATURES];
    float *grey, *change, *contrast; /* at each patch's centre */
    float *reliability;
    float *u, *v, *weight; /* the result */
} df_vote_grid;

/* A row of patches' terms: DF_VOTE_ROWS rows of the grid's pitch. */
static inline float *df_term_row(const df_vote_grid *patches, float *terms, int term) {
    return terms + term * patches->pitch;
}

/* Also fills the reliability. */
typedef df_patch_sums df_sum_patches_kernel(const df_vote_grid *patches);
/* Means and deviations of the patches' logarithms, from a sample of the rows. */
enum { DF_SAMPLED_FEATURES = 9 };
typedef void df_sample_scene_kernel(const df_vote_grid *patches, float *features);
typedef void df_mix_experts_kernel(const df_vote_grid *patches, df_vote_network *network);
/* Fills a row's grey, change and contrast. scratch has room for four rows of the level's flow. */
typedef void df_measure_centres_kernel(const df_vote_grid *patches, int row, int16_t *scratch);
/* Then its terms, but not their margins. scratch has room for DF_COLUMN_SUMS rows of terms. */
typedef void df_describe_patches_kernel(const df_vote_grid *patches, int row, float *terms,
                                        float *scratch);
/* terms[n] are those of the row n further down, as far as the rings reach. */
typedef void df_vote_row_kernel(const df_vote_grid *patches, int row, float *const *terms);
