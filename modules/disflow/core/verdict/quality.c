/* SPDX-License-Identifier: Apache-2.0 */
#include "verdict/quality.h"

#include <math.h>

/* Of the patches. So many count as matched in any case, so that a stray one between two blank
 * frames makes no cut. */
#define BENEFIT_OF_THE_DOUBT 0.003F
/* A banner covers at most a quarter of a frame, which is this share of the rest. More patches that
 * stand are a still view. */
#define BANNER_SHARE 0.33F

df_match_verdict df_judge_match(const df_job *job, const df_grid *grid) {
    const df_noise noise = df_measure_noise(job, grid);
    df_match_counts counts = {0};
    for (int row = 0; row < grid->rows; row++) {
        const df_cases cases = df_describe_matches(job, grid, row, noise, job->scratch);
        float *log_odds = df_feature_row(&cases, DF_JUDGE_FEATURES);
        df_judge_cases(job, DF_JUDGE_MATCH, &cases, log_odds);
        job->kernels->count_matches(&cases, log_odds, &counts);
    }
    const float patches = (float)grid->rows * (float)grid->columns;
    const float surplus = fmaxf(counts.unchanged - BANNER_SHARE * counts.unmatched, 0);
    const float matched = counts.moved + surplus + BENEFIT_OF_THE_DOUBT * patches;
    return (df_match_verdict){matched / (matched + counts.unmatched),
                              (counts.moved + counts.unchanged) / patches, noise};
}
