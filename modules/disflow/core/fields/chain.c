/* Chaining flow through intermediate frames (paper, section 3.5). */
#include "base/bilinear.h"
#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"

/* Returns false if any flow that the point touches is unknown. */
static bool sample_step(const disflow_map *step, df_taps x, df_taps y, float motion[2]) {
    for (int component = 0; component < 2; component++) {
        float corners[4];
        for (int i = 0; i < 4; i++) {
            corners[i] =
                df_read_float(df_map_row(step, y.index[i / 2]), 2 * x.index[i % 2] + component);
            if (!df_is_known(corners[i])) {
                return false;
            }
        }
        motion[component] = df_interpolate(corners, x, y);
    }
    return true;
}

static bool advance(uint8_t *total_row, int column, int row, const disflow_map *step,
                    const disflow_map *occlusion) {
    const float u = df_read_float(total_row, 2 * column);
    const float v = df_read_float(total_row, 2 * column + 1);
    const float at_x = (float)column + u;
    const float at_y = (float)row + v;
    if (!df_is_known(u) || !df_is_known(v) ||
        !df_is_inside(at_x, at_y, step->width, step->height)) {
        return false;
    }
    const df_taps x = df_taps_at(at_x, step->width);
    const df_taps y = df_taps_at(at_y, step->height);
    float motion[2];
    if ((occlusion && df_map_row(occlusion, y.index[y.share > 0.5F])[x.index[x.share > 0.5F]]) ||
        !sample_step(step, x, y, motion)) {
        return false;
    }
    df_write_float(total_row, 2 * column, u + motion[0]);
    df_write_float(total_row, 2 * column + 1, v + motion[1]);
    return df_is_inside(at_x + motion[0], at_y + motion[1], step->width, step->height);
}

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
    for (int y = 0; y < total->height; y++) {
        uint8_t *flags = df_map_row(valid, y);
        for (int x = 0; x < total->width; x++) {
            flags[x] = flags[x] && advance(df_map_row(total, y), x, y, step, occlusion) ? 255 : 0;
        }
    }
    return DISFLOW_OK;
}
