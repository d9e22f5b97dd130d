/* Error against ground truth. */
#include <math.h>

#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"

static bool read_vector(const disflow_map *map, int x, int y, int channels, double vector[2]) {
    const float u = df_read_float(df_map_row(map, y), x * channels);
    const float v = channels > 1 ? df_read_float(df_map_row(map, y), x * channels + 1) : 0;
    vector[0] = u;
    vector[1] = v;
    return df_is_known(u) && df_is_known(v);
}

static void add_pixel(disflow_scores *sums, const double estimate[2], const double truth[2]) {
    const double du = estimate[0] - truth[0];
    const double dv = estimate[1] - truth[1];
    const double error = sqrt(du * du + dv * dv);
    const double speed = sqrt(truth[0] * truth[0] + truth[1] * truth[1]);
    const int bin = (speed >= 10) + (speed > 40);
    sums->mean += error;
    sums->root_mean_square += error * error;
    sums->mean_by_speed[bin] += error;
    sums->above_2 += error > 2;
    sums->above_3 += error > 3;
    sums->pixels++;
    sums->pixels_by_speed[bin]++;
}

static double mean_of(double sum, size_t count) { return count ? sum / (double)count : NAN; }

disflow_status disflow_score(const disflow_map *estimate, const disflow_map *truth, int channels,
                             const disflow_map *mask, disflow_scores *scores,
                             disflow_error *error) {
    DF_TRY(df_check_field("ground truth", truth, channels, error));
    DF_TRY(df_check_sized_map("estimate", estimate, channels * (int)sizeof(float), truth->width,
                              truth->height, error));
    if (mask) {
        DF_TRY(df_check_sized_map("mask", mask, 1, truth->width, truth->height, error));
    }
    if (!scores) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the scores are missing (NULL)");
    }
    disflow_scores sums = {0};
    for (int y = 0; y < truth->height; y++) {
        for (int x = 0; x < truth->width; x++) {
            double real[2];
            double found[2];
            if ((mask && !df_map_row(mask, y)[x]) || !read_vector(truth, x, y, channels, real)) {
                continue;
            }
            if (read_vector(estimate, x, y, channels, found)) {
                add_pixel(&sums, found, real);
            } else {
                sums.missing++;
            }
        }
    }
    *scores = sums;
    scores->mean = mean_of(sums.mean, sums.pixels);
    scores->root_mean_square = sqrt(mean_of(sums.root_mean_square, sums.pixels));
    scores->above_2 = mean_of(sums.above_2, sums.pixels);
    scores->above_3 = mean_of(sums.above_3, sums.pixels);
    for (int bin = 0; bin < 3; bin++) {
        scores->mean_by_speed[bin] = mean_of(sums.mean_by_speed[bin], sums.pixels_by_speed[bin]);
    }
    return DISFLOW_OK;
}
