/* The colour coding of the Middlebury benchmark (Baker et al., IJCV 2011). */
#include <math.h>
#include <stdlib.h>

#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"

enum { HUES = 55, CORNERS = 6 };

/* From red through yellow, green, cyan, blue and magenta, with more steps where the eye tells more
 * shades apart. Values are BGR, from 0 to 1. */
static void build_wheel(float wheel[HUES + 1][3]) {
    static const int steps[CORNERS] = {15, 6, 4, 11, 13, 6};
    static const int corners[CORNERS][3] = {{0, 0, 1}, {0, 1, 1}, {0, 1, 0},
                                            {1, 1, 0}, {1, 0, 0}, {1, 0, 1}};
    for (int corner = 0, hue = 0; corner < CORNERS; corner++) {
        for (int step = 0; step < steps[corner]; step++, hue++) {
            const int progress = 255 * step / steps[corner];
            for (int c = 0; c < 3; c++) {
                const int from = corners[corner][c];
                wheel[hue][c] =
                    (float)(255 * from + (corners[(corner + 1) % CORNERS][c] - from) * progress) /
                    255;
            }
        }
    }
    memcpy(wheel[HUES], wheel[0], sizeof wheel[0]);
}

static void paint(float wheel[HUES + 1][3], float u, float v, float radius, uint8_t *pixel) {
    const float half_turn = 3.14159274F;
    const float length = sqrtf(u * u + v * v) / radius;
    const float position = (atan2f(-v, -u) / half_turn + 1) / 2 * (HUES - 1);
    const int hue = (int)position;
    for (int c = 0; c < 3; c++) {
        const float pure =
            wheel[hue][c] + (wheel[hue + 1][c] - wheel[hue][c]) * (position - (float)hue);
        pixel[c] = (uint8_t)(255 * (length <= 1 ? 1 - length * (1 - pure) : 0.75F * pure));
    }
}

disflow_status disflow_colorize(const disflow_map *flow, float radius, const disflow_map *picture,
                                disflow_error *error) {
    DF_TRY(df_check_field("flow", flow, 2, error));
    DF_TRY(df_check_sized_map("picture", picture, 3, flow->width, flow->height, error));
    if (!df_is_finite(radius) || radius <= 0) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the radius is %g, but must be above 0",
                       (double)radius);
    }
    float wheel[HUES + 1][3];
    build_wheel(wheel);
    for (int y = 0; y < flow->height; y++) {
        uint8_t *pixel = df_map_row(picture, y);
        for (int x = 0; x < flow->width; x++, pixel += 3) {
            const float u = df_read_float(df_map_row(flow, y), 2 * x);
            const float v = df_read_float(df_map_row(flow, y), 2 * x + 1);
            if (df_is_known(u) && df_is_known(v)) {
                paint(wheel, u, v, radius, pixel);
            } else {
                memset(pixel, 0, 3);
            }
        }
    }
    return DISFLOW_OK;
}

static int compare_floats(const void *a, const void *b) {
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

disflow_status disflow_typical_radius(const disflow_map *flow, float *radius,
                                      disflow_error *error) {
    enum { SIDE = 64 };
    DF_TRY(df_check_field("flow", flow, 2, error));
    if (!radius) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the radius is missing (NULL)");
    }
    float lengths[SIDE * SIDE];
    size_t count = 0;
    for (int i = 0; i < SIDE * SIDE; i++) {
        const uint8_t *row = df_map_row(flow, i / SIDE * flow->height / SIDE);
        const int x = i % SIDE * flow->width / SIDE;
        const float length = hypotf(df_read_float(row, 2 * x), df_read_float(row, 2 * x + 1));
        if (df_is_known(length)) {
            lengths[count++] = length;
        }
    }
    qsort(lengths, count, sizeof *lengths, compare_floats);
    *radius = fmaxf(count ? lengths[count * 99 / 100] : 0, 1); /* so that noise stays pale */
    return DISFLOW_OK;
}
