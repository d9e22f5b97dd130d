/* SPDX-License-Identifier: Apache-2.0 */
#include "verdict/judge.h"

void df_judge_cases(const df_job *job, df_judge_kind kind, const df_cases *cases, float *results) {
    job->kernels->run_judge(&df_fitted_judges[kind], cases, results);
    if (job->sees_cases) {
        job->sees_cases((int)kind, cases, results);
    }
}

size_t df_judge_scratch(const df_job *job) {
    const ptrdiff_t row =
        df_flow_stride(df_level_side(job->width, job->finest)) + 2 * DF_GRID_MARGIN;
    return (size_t)row * (DF_JUDGE_FEATURES + 1) * sizeof(float);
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
