/* SPDX-License-Identifier: Apache-2.0 */
/* The classifiers' inputs, and the match quality of two frames. */
#include <math.h>

#include "quality/quality.h"

void df_classify(const df_job *job, df_classifier_kind kind, const df_cases *cases,
                 float *results) {
    job->kernels->run_classifier(&df_fitted_classifiers[kind], cases, results);
    if (job->sees_cases) {
        job->sees_cases((int)kind, cases, results);
    }
}

size_t df_classifier_scratch(const df_job *job) {
    const ptrdiff_t row =
        df_flow_stride(df_level_side(job->width, job->finest)) + 2 * DF_GRID_MARGIN;
    return (size_t)row * (DF_CLASSIFIER_FEATURES + 1) * sizeof(float);
}

static df_matched_patches patches_of(const df_job *job, const df_grid *grid) {
    assert(grid->rows > 0 && grid->columns > 0);
    const int apart = df_min((grid->patch_size + grid->stride - 1) / grid->stride, DF_GRID_MARGIN);
    return (df_matched_patches){df_flow_row(grid, grid->flow, 0, 0),
                                grid->evidence,
                                grid->pitch,
                                grid->columns,
                                grid->rows,
                                apart,
                                job->stereo};
}

df_noise df_measure_noise(const df_job *job, const df_grid *grid) {
    const df_matched_patches patches = patches_of(job, grid);
    return job->kernels->measure_noise(&patches);
}

df_cases df_describe_matches(const df_job *job, const df_grid *grid, int row, df_noise noise,
                             void *scratch) {
    const float size = (float)(1 << grid->scale), half = 0.5F * (float)grid->patch_size;
    const df_cases cases = {.features = scratch,
                            .pitch = grid->pitch,
                            .count = grid->columns,
                            .x = half * size,
                            .y = ((float)df_patch_y(grid, row) + half) * size,
                            .step = (float)grid->stride * size};
    const df_matched_patches patches = patches_of(job, grid);
    job->kernels->describe_matches(&patches, row, noise.grey_levels, &cases);
    return cases;
}

/* Of the patches. So many count as matched in any case, so that a stray one between two blank
 * frames makes no cut. */
#define BENEFIT_OF_THE_DOUBT 0.003F
/* A banner covers at most a quarter of a frame, which is this share of the rest. More patches that
 * stand are a still view. */
#define BANNER_SHARE 0.33F
#define LARGEST_BANNER 0.28F /* of the patches */

df_match_quality df_measure_match_quality(const df_job *job, const df_grid *grid) {
    const df_noise noise = df_measure_noise(job, grid);
    df_match_counts counts = {0};
    for (int row = 0; row < grid->rows; row++) {
        const df_cases cases = df_describe_matches(job, grid, row, noise, job->scratch);
        float *log_odds = df_feature_row(&cases, DF_CLASSIFIER_FEATURES);
        df_classify(job, DF_CLASSIFY_MATCH, &cases, log_odds);
        job->kernels->count_matches(&cases, log_odds, &counts);
    }
    const float patches = (float)grid->rows * (float)grid->columns;
    const float surplus = fmaxf(fmaxf(counts.unchanged - BANNER_SHARE * counts.unmatched,
                                      counts.alike - LARGEST_BANNER * patches),
                                0);
    const float matched = counts.moved + surplus + BENEFIT_OF_THE_DOUBT * patches;
    return (df_match_quality){matched / (matched + counts.unmatched),
                              (counts.moved + counts.unchanged) / patches, noise};
}
