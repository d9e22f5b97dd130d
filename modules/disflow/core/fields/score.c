/* SPDX-License-Identifier: Apache-2.0 */
/* Error against ground truth. */
#include <math.h>

#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"
#include "simd/choice.h"

static double mean_of(double sum, double count) { return count > 0 ? sum / count : NAN; }
static double all_speeds(const double *sums) { return sums[0] + sums[1] + sums[2]; }

static disflow_status add_up(const disflow_map *estimate, const disflow_map *truth, int channels,
                             const disflow_map *mask, const void *result,
                             double sums[DF_SCORE_SUMS], disflow_error *error) {
    DF_TRY(df_check_field("ground truth", truth, channels, error));
    DF_TRY(df_check_sized_map("estimate", estimate, channels * (int)sizeof(float), truth->width,
                              truth->height, error));
    if (mask) {
        DF_TRY(df_check_sized_map("mask", mask, 1, truth->width, truth->height, error));
    }
    if (!result) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the scores are missing (NULL)");
    }
    const df_kernels *kernels = df_usual_kernels();
    for (int y = 0; y < truth->height; y++) {
        kernels->score_row(df_map_row(estimate, y), df_map_row(truth, y),
                           mask ? df_map_row(mask, y) : NULL, truth->width, channels, sums);
    }
    return DISFLOW_OK;
}

disflow_status disflow_score(const disflow_map *estimate, const disflow_map *truth, int channels,
                             const disflow_map *mask, disflow_scores *scores,
                             disflow_error *error) {
    double sums[DF_SCORE_SUMS] = {0};
    DF_TRY(add_up(estimate, truth, channels, mask, scores, sums, error));
    const double pixels = all_speeds(sums + DF_SUM_PIXELS);
    *scores = (disflow_scores){.mean = mean_of(all_speeds(sums + DF_SUM_ERRORS), pixels),
                               .root_mean_square = sqrt(mean_of(sums[DF_SUM_SQUARES], pixels)),
                               .above_2 = mean_of(sums[DF_SUM_ABOVE_2], pixels),
                               .above_3 = mean_of(sums[DF_SUM_ABOVE_3], pixels),
                               .pixels = (size_t)pixels,
                               .missing = (size_t)sums[DF_SUM_MISSING]};
    for (int bin = 0; bin < 3; bin++) {
        scores->pixels_by_speed[bin] = (size_t)sums[DF_SUM_PIXELS + bin];
        scores->mean_by_speed[bin] = mean_of(sums[DF_SUM_ERRORS + bin], sums[DF_SUM_PIXELS + bin]);
    }
    return DISFLOW_OK;
}

disflow_status disflow_outlier_share(const disflow_map *estimate, const disflow_map *truth,
                                     int channels, const disflow_map *mask, double *share,
                                     disflow_error *error) {
    double sums[DF_SCORE_SUMS] = {0};
    DF_TRY(add_up(estimate, truth, channels, mask, share, sums, error));
    *share = mean_of(sums[DF_SUM_OUTLIERS], all_speeds(sums + DF_SUM_PIXELS));
    return DISFLOW_OK;
}
