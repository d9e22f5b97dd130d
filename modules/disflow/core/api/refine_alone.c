/* SPDX-License-Identifier: Apache-2.0 */
/* The variational refinement as a call of its own. */
#include "api/call.h"
#include "base/checks.h"
#include "base/sample.h"
#include "refine/refine.h"

static void import_flow(const disflow_map *map, float reach, const df_flow *flow) {
    for (int y = 0; y < flow->height; y++) {
        const uint8_t *row = df_map_row(map, y);
        for (int x = 0; x < df_round_up(flow->width, DF_BLOCK); x++) {
            const float u = x < flow->width ? df_read_float(row, 2 * x) : 0;
            const float v = x < flow->width ? df_read_float(row, 2 * x + 1) : 0;
            const bool usable = u >= -reach && u <= reach && v >= -reach && v <= reach;
            flow->u[y * flow->stride + x] = usable ? u : 0;
            flow->v[y * flow->stride + x] = usable ? v : 0;
        }
    }
}

static disflow_status refine(disflow_context *context, const disflow_image *first,
                             const disflow_image *second, const disflow_map *flow,
                             disflow_error *error) {
    df_call call;
    DF_TRY(df_plan_pair(context, first, second, DF_FOR_REFINEMENT_ALONE, &call, error));
    DF_TRY(df_check_sized_map("flow", flow, DF_FLOW_BYTES, first->width, first->height, error));
    df_job *job = &call.job;
    DF_TRY(df_prepare_pair(&call, (df_source){first, 1}, (df_source){second, 1}, error));
    const df_matching matching = df_level_matching(
        job, &context->method, context->pyramids[0].levels, context->pyramids[1].levels, 0);
    df_flow_pair *flows = &call.pipeline.directions[0].flows;
    df_shape_flows(flows, matching.first);
    import_flow(flow, matching.bounds.max_v, &flows->current);
    const df_refining how = {
        .energy = df_energy_of(&context->method),
        .iterations = context->method.variational_refinement_iterations,
        .sweeps = context->method.sor_iterations,
        .uses_fine_filters = context->method.levels->uses_fine_filters,
        .writes_output = call.pipeline.plan.refines && df_refinement_can_write_output(job->width),
        .output = {flow, df_output_resampling(&call)}};
    if (call.pipeline.plan.refines) {
        df_refine(job, &matching, &how, flows);
    }
    df_charge(job, DISFLOW_STEP_REFINE, 0);
    if (!how.writes_output) {
        df_upscale(job, &flows->current, how.output.how, flow);
    }
    df_charge(job, DISFLOW_STEP_UPSCALE, 0);
    return DISFLOW_OK;
}

disflow_status disflow_refine(disflow_context *context, const disflow_image *first,
                              const disflow_image *second, const disflow_map *flow,
                              disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock(context, refine(context, first, second, flow, error));
}
