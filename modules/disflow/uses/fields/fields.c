/* SPDX-License-Identifier: Apache-2.0 */
/* Chaining, scoring and painting flow, and reversing an image. */
#include <math.h>

#include "base/checks.h"
#include "base/sample.h"
#include "uses/fields/statistics.h"
#include "uses/simd/kernels.h"

/* Chaining flow through intermediate frames (paper, section 3.5). */

disflow_status disflow_chain(const disflow_map *total, const disflow_map *valid,
                             const disflow_map *step, const disflow_map *occlusion,
                             disflow_error *error) {
    DF_TRY(df_check_map("total flow", total, 2 * sizeof(float), error));
    DF_TRY(df_check_sized_map("validity mask", valid, 1, total->width, total->height, error));
    DF_TRY(df_check_sized_map("step's flow", step, 2 * sizeof(float), total->width, total->height,
                              error));
    if (occlusion) {
        DF_TRY(
            df_check_sized_map("occlusion mask", occlusion, 1, total->width, total->height, error));
    }
    if (total->data == step->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the total flow and the step's flow share their memory");
    }
    const df_kernels *kernels = df_usual_kernels();
    for (int y = 0; y < total->height; y++) {
        df_uses_of(kernels)->chain_row(df_map_row(total, y), df_map_row(valid, y), y, step,
                                       occlusion);
    }
    return DISFLOW_OK;
}

/* Error against ground truth. */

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
        df_uses_of(kernels)->score_row(df_map_row(estimate, y), df_map_row(truth, y),
                                       mask ? df_map_row(mask, y) : NULL, truth->width, channels,
                                       sums);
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

/* The colour coding of the Middlebury benchmark (Baker et al., IJCV 2011). */

disflow_status disflow_colorize(const disflow_map *flow, float radius, const disflow_map *picture,
                                disflow_error *error) {
    DF_TRY(df_check_field("flow", flow, 2, error));
    DF_TRY(df_check_sized_map("picture", picture, 3, flow->width, flow->height, error));
    if (!df_is_finite(radius) || radius <= 0) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the radius is %g, but must be above 0",
                       (double)radius);
    }
    const df_kernels *kernels = df_usual_kernels();
    for (int y = 0; y < flow->height; y++) {
        df_uses_of(kernels)->paint_row(df_map_row(flow, y), flow->width, radius,
                                       df_map_row(picture, y));
    }
    return DISFLOW_OK;
}

disflow_status disflow_typical_radius(const disflow_map *flow, float *radius,
                                      disflow_error *error) {
    enum { SIDE = 64 };
    DF_TRY(df_check_field("flow", flow, 2, error));
    if (!radius) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the radius is missing (NULL)");
    }
    float lengths[SIDE * SIDE];
    int count = 0;
    for (int i = 0; i < SIDE * SIDE; i++) {
        const uint8_t *row = df_map_row(flow, i / SIDE * flow->height / SIDE);
        const int x = i % SIDE * flow->width / SIDE;
        const float length = hypotf(df_read_float(row, 2 * x), df_read_float(row, 2 * x + 1));
        if (df_is_known(length)) {
            lengths[count++] = length;
        }
    }
    *radius = fmaxf(df_quantile(lengths, count, 0.99F), 1); /* so that noise stays pale */
    return DISFLOW_OK;
}

/* Views with negative strides, as NumPy makes them, into images. */

disflow_status disflow_reverse(const disflow_image *image, int columns, int channels,
                               const disflow_map *result, disflow_error *error) {
    DF_TRY(df_check_image("image", image, error));
    if (image->channels == 4) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the image has 4 channels, but must have 1 or 3");
    }
    const int bytes = df_depth_bytes(image->depth);
    DF_TRY(df_check_sized_map("result", result, image->channels * bytes, image->width,
                              image->height, error));
    if (result->data == image->data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the image and the result share their memory");
    }
    df_uses_of(df_usual_kernels())->reverse_image(image, columns != 0, channels != 0, result);
    return DISFLOW_OK;
}
