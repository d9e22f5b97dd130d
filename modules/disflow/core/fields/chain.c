/* SPDX-License-Identifier: Apache-2.0 */
/* Chaining flow through intermediate frames (paper, section 3.5). */
#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"
#include "simd/choice.h"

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
        kernels->chain_row(df_map_row(total, y), df_map_row(valid, y), y, step, occlusion);
    }
    return DISFLOW_OK;
}
