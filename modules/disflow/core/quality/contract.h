/* SPDX-License-Identifier: Apache-2.0 */
/* The classifiers' network, and what this stage's kernels take and give. */
#pragma once

#include "base/planes.h"

enum { DF_CLASSIFIER_FEATURES = 14, DF_CLASSIFIER_UNITS = 12 };

/* One layer of rectified units, over the binary logarithms of positive features. */
typedef struct df_classifier {
    int features; /* that it reads */
    float unit_bias[DF_CLASSIFIER_UNITS],
        unit_of_feature[DF_CLASSIFIER_FEATURES][DF_CLASSIFIER_UNITS];
    float result_bias, result_of_unit[DF_CLASSIFIER_UNITS];
} df_classifier;

/* Matches to be classified, such as a row of patches. */
typedef struct df_cases {
    float *features; /* a row of each, pitch apart */
    ptrdiff_t pitch;
    int count;
    float x, y, step; /* where they lie, in pixels of the frame; only the fit reads these */
    float u, v;       /* likewise a point's motion */
} df_cases;

/* What describe_matches tells of a patch. */
enum {
    DF_RESIDUAL,
    DF_TEXTURE,
    DF_WEAKEST_TEXTURE,
    DF_SQUARED_SPEED,
    DF_NEAR_DISAGREEMENT, /* with the overlapping neighbours */
    DF_FAR_DISAGREEMENT,  /* with those that share no pixel, on the axis that agrees more */
    DF_FLOW_SPREAD,       /* among those */
    DF_RESIDUAL_SHARE_AROUND,
    DF_TEXTURE_AROUND,
    DF_NOISE,
    DF_MATCH_FEATURES
};

/* A level's patches. Only the flow has margins. */
typedef struct df_matched_patches {
    df_vectors flow;
    df_evidence evidence;
    ptrdiff_t pitch;
    int columns, rows;
    int apart; /* the steps to the nearest patch that shares no pixel */
    bool stereo;
} df_matched_patches;

/* What the patches that match best have left: the noise of both frames, and what else has changed
 * in the whole view. */
typedef struct df_noise {
    float grey_levels;
    float pixels; /* the error of the flow that would leave as much */
} df_noise;

/* Each patch counts by how much it proves. */
typedef struct df_match_counts {
    float moved, unchanged, unmatched;
    float alike; /* patches that stand, and whose texture leaves no doubt of it */
} df_match_counts;

typedef df_noise df_measure_noise_kernel(const df_matched_patches *patches);
typedef void df_describe_matches_kernel(const df_matched_patches *patches, int row, float noise,
                                        const df_cases *cases);
/* results has room for whole vectors. */
typedef void df_run_classifier_kernel(const df_classifier *classifier, const df_cases *cases,
                                      float *results);
typedef void df_count_matches_kernel(const df_cases *cases, const float *log_odds,
                                     df_match_counts *counts);
