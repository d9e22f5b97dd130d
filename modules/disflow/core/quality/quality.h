/* SPDX-License-Identifier: Apache-2.0 */
/* How good a match is: of a patch, of two frames as a whole, and of each pixel. */
#pragma once

#include "common/grid.h"

/* Every decision comes from a classifier: a small fitted network that weighs a match's residual
 * against its texture, the noise and its neighbours. */

typedef enum df_classifier_kind {
    DF_CLASSIFY_MATCH, /* the log odds that a patch has found its counterpart, not one by chance */
    DF_CLASSIFY_FLOW_ERROR,  /* the binary logarithm of a bound on nine errors in ten */
    DF_CLASSIFY_POINT_FOUND, /* likewise for a point */
    DF_CLASSIFY_POINT_ERROR,
    DF_CLASSIFY_POINT_ALONE, /* the log odds that it is found, from its own patch alone */
    DF_CLASSIFIER_KINDS
} df_classifier_kind;

extern const df_classifier df_fitted_classifiers[DF_CLASSIFIER_KINDS];

void df_classify(const df_job *job, df_classifier_kind kind, const df_cases *cases, float *results);

size_t df_classifier_scratch(const df_job *job);

df_noise df_measure_noise(const df_job *job, const df_grid *grid);

/* A row of patches, with the first DF_MATCH_FEATURES of their features. These lie in the scratch,
 * with room for all features and then a row of results. */
df_cases df_describe_matches(const df_job *job, const df_grid *grid, int row, df_noise noise,
                             void *scratch);

static inline float *df_feature_row(const df_cases *cases, int feature) {
    return cases->features + feature * cases->pitch;
}

/* How well two frames match as a whole, which tells a cut. */

typedef struct df_match_quality {
    /* The share that matches, of the patches that either prove a match or prove a mismatch. Plain
     * patches prove neither. Those that have not changed at all, such as a banner, count only as
     * far as they are more than a banner would be. */
    float quality;
    float matched_share; /* of all patches, those that prove a match */
    df_noise noise;
} df_match_quality;

df_match_quality df_measure_match_quality(const df_job *job, const df_grid *grid);

/* Both give a quality that is no cut's, or else 0. The first asks whether the frames agree after
 * warping, and the second whether a coarse level of them looks alike in place. What has not changed
 * at all counts in neither. */
float df_quality_by_agreement(const df_level *first, const df_level *second, const df_flow *flow);
float df_quality_by_likeness(const df_level *first, const df_level *second);

/* A match quality that those two looks may still raise. Most callers never ask for it. */
typedef struct df_deferred_quality {
    float value;
    bool is_open; /* they are still to be taken, and what they read must not change until then */
    df_level coarse[2];
    df_level fine[2];
    df_flow flow; /* between the fine levels; u is NULL if they are known not to agree */
} df_deferred_quality;

float df_settle_quality(df_deferred_quality *quality);

/* Of two looks at the same frames, the one that proves more. */
static inline df_match_quality df_better_quality(df_match_quality a, df_match_quality b) {
    return b.matched_share > a.matched_share && b.quality > a.quality ? b : a;
}

/* The rest take the finished flows of both directions, and a grid that has been rescored at the
 * forward one. They leave a value for each patch in grid->spare.u, for the caller to interpolate.
 */

/* How far each patch's match is proven. */
void df_score_matches(const df_grid *grid);

/* results->v holds those scores, and gets the confidence. results->u gets the visibility, which is
 * negative where a pixel is occluded in the other frame. */
void df_measure_confidence(const df_job *job, const df_flow *flow, const df_flow *opposite,
                           bool fills_patches, const df_flow *results);

/* What went into a flow. */
typedef struct df_effort {
    int steps;
    bool propagates, refines;
} df_effort;

/* The binary logarithm of a bound that nine errors in ten stay below, in pixels of the flow. */
void df_expect_errors(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      const df_grid *grid, df_effort spent);
/* Raises those where the frames have no data, or repeat themselves; and if no patch of the quality
 * level has proved a match, wherever none does here. It overwrites the grid's other spare planes.
 */
void df_add_doubts(const df_job *job, const df_matching *frames, const df_grid *grid,
                   bool proves_nothing);
/* Turns such logarithms in bounds->u into the bounds. */
void df_raise_bounds(const df_job *job, const df_flow *bounds);
