/* SPDX-License-Identifier: Apache-2.0 */
/* The colour coding of the Middlebury benchmark (Baker et al., IJCV 2011). */
#include <math.h>

#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"
#include "base/statistics.h"
#include "simd/choice.h"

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
        kernels->paint_row(df_map_row(flow, y), flow->width, radius, df_map_row(picture, y));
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
