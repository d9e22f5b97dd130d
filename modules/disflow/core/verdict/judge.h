/* SPDX-License-Identifier: Apache-2.0 */
/* Every verdict comes from a judge: a small fitted network that weighs a match's residual against
 * its texture, the noise and its neighbours. */
#pragma once

#include "search/grid.h"

typedef enum df_judge_kind {
    DF_JUDGE_MATCH, /* the log odds that a patch has found its counterpart, not one by chance */
    DF_JUDGE_FLOW_ERROR,  /* the binary logarithm of a bound on nine errors in ten */
    DF_JUDGE_POINT_FOUND, /* likewise for a point */
    DF_JUDGE_POINT_ERROR,
    DF_JUDGE_POINT_ALONE, /* the log odds that it is found, from its own patch alone */
    DF_JUDGE_KINDS
} df_judge_kind;

extern const df_judge df_fitted_judges[DF_JUDGE_KINDS];

void df_judge_cases(const df_job *job, df_judge_kind kind, const df_cases *cases, float *results);

size_t df_judge_scratch(const df_job *job);

df_noise df_measure_noise(const df_job *job, const df_grid *grid);

/* A row of patches, with the first DF_MATCH_FEATURES of their features. These lie in the scratch,
 * with room for all features and then a row of results. */
df_cases df_describe_matches(const df_job *job, const df_grid *grid, int row, df_noise noise,
                             void *scratch);

static inline float *df_feature_row(const df_cases *cases, int feature) {
    return cases->features + feature * cases->pitch;
}
