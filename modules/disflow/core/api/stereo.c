/* SPDX-License-Identifier: Apache-2.0 */
/* Disparity: the pipeline with no vertical motion. */
#include <math.h>

#include "api/call.h"
#include "base/checks.h"

static void drop_mismatches(const df_flow *left, const df_flow *right, float tolerance) {
    for (int y = 0; y < left->height; y++) {
        float *u = left->u + y * left->stride;
        const float *back = right->u + y * right->stride;
        for (int x = 0; x < left->width; x++) {
            const float there = (float)x + u[x] + 0.5F;
            if (there < 0 || there >= (float)left->width ||
                fabsf(u[x] + back[(int)there]) > tolerance) {
                u[x] = NAN;
            }
        }
    }
}

static disflow_status stereo(disflow_context *context, const disflow_image *left,
                             const disflow_image *right, const disflow_map *disparity,
                             disflow_error *error) {
    df_call call;
    DF_TRY(df_plan_pair(context, left, right, DF_FOR_STEREO, &call, error));
    DF_TRY(df_check_output(&call, "disparity", disparity, sizeof(float), error));
    const double tolerance = context->method.max_left_right_difference;
    DF_TRY(df_prepare_pair(&call, (df_source){left, 1}, (df_source){right, 1}, error));
    df_run_call(&call);
    df_flow across = call.pipeline.directions[0].flows.current;
    across.v = NULL;
    if (call.pipeline.plan.keeps_backward) {
        drop_mismatches(&across, &call.pipeline.directions[1].flows.current,
                        ldexpf((float)tolerance, -call.job.finest));
    }
    df_resampling how = df_output_resampling(&call);
    how.gain = -how.gain;
    df_upscale(&call.job, &across, how, disparity);
    df_charge(&call.job, DISFLOW_STEP_UPSCALE, call.job.finest);
    return DISFLOW_OK;
}

disflow_status disflow_stereo(disflow_context *context, const disflow_image *left,
                              const disflow_image *right, const disflow_map *disparity,
                              disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock(context, stereo(context, left, right, disparity, error));
}
