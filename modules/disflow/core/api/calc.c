/* SPDX-License-Identifier: Apache-2.0 */
/* Flow from a pair of frames or pyramids. */
#include "api/call.h"
#include "base/checks.h"

static disflow_status calc(disflow_context *context, const disflow_image *first,
                           const disflow_image *second, int levels, const disflow_map *initial,
                           const disflow_map *flow, disflow_error *error) {
    df_call call;
    DF_TRY(df_plan_pair(context, first, second, DF_FOR_FLOW, &call, error));
    call.defers_quality = true;
    levels = context->mask.bytes ? 1 : df_min(levels, call.job.coarsest + 1);
    for (int scale = 1; scale < levels; scale++) {
        DF_TRY(df_check_alike("first pyramid's next level", &first[scale], first, scale, error));
        DF_TRY(df_check_alike("second pyramid's next level", &second[scale], first, scale, error));
    }
    DF_TRY(df_check_output(&call, "flow", flow, DF_FLOW_BYTES, error));
    if (initial) {
        DF_TRY(df_check_sized_map("initial flow", initial, DF_FLOW_BYTES, first->width,
                                  first->height, error));
        call.pipeline.directions[0].has_hint = true;
        call.pipeline.directions[0].hint = (df_hint){initial->data,
                                                     (const char *)initial->data + sizeof(float),
                                                     DF_FLOW_BYTES,
                                                     initial->stride,
                                                     first->width,
                                                     first->height,
                                                     0};
    }
    const df_source from = {first, levels}, to = {second, levels};
    DF_TRY(df_prepare_pair(&call, from, to, error));
    DF_TRY(df_resolve_fine_pattern(&call, from, to, error));
    df_name_output(&call, 0, flow, false);
    df_run_call(&call);
    return DISFLOW_OK;
}

disflow_status disflow_calc_pyramids(disflow_context *context, const disflow_image *first,
                                     const disflow_image *second, int levels,
                                     const disflow_map *initial, const disflow_map *flow,
                                     disflow_error *error) {
    if (levels < 1) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the pyramids are empty (%d levels)", levels);
    }
    DF_TRY(df_lock(context, error));
    return df_unlock(context, calc(context, first, second, levels, initial, flow, error));
}

disflow_status disflow_calc(disflow_context *context, const disflow_image *first,
                            const disflow_image *second, const disflow_map *initial,
                            const disflow_map *flow, disflow_error *error) {
    return disflow_calc_pyramids(context, first, second, 1, initial, flow, error);
}
