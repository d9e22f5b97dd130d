/* SPDX-License-Identifier: Apache-2.0 */
/* Flow in both directions, with occlusion, confidence and the expected error. */
#include "api/call.h"
#include "base/checks.h"
#include "densify/densify.h"
#include "quality/quality.h"

#define LEAST_MATCHED_SHARE 0.005F /* of the patches; fewer match by chance */

typedef struct two_way_outputs {
    const disflow_map *forward, *backward, *occlusion, *confidence, *expected_error;
} two_way_outputs;

static disflow_status check_optional(const df_call *call, const char *name, const disflow_map *map,
                                     int pixel_bytes, disflow_error *error) {
    return map ? df_check_output(call, name, map, pixel_bytes, error) : DISFLOW_OK;
}

/* Gives the patches of the finest search the finished flow, and its evidence. */
static void rescore_flow(df_call *call) {
    const df_job *job = &call->job;
    df_direction *forward = call->pipeline.directions;
    const int scale = job->finest_searched;
    df_matching matching =
        df_level_matching(job, &call->context->method, &forward->from->levels[scale],
                          &forward->to->levels[scale], scale);
    matching.norm = DISFLOW_NORM_MIXED; /* one measure, whatever the search used */
    matching.mean_normalization = true;
    df_grid *grid = &forward->grid;
    const df_hint dense = df_hint_of(&forward->flows.current, job->finest);
    df_create_grid(job, scale, grid);
    df_sample_hint(job, &dense, scale, grid);
    const df_patch_flow sampled = grid->hint;
    grid->hint = grid->flow;
    grid->flow = sampled;
    for (int row = 0; row < grid->rows; row++) {
        df_extend_row(grid, grid->flow, row);
    }
    df_rescore(job, &matching, grid);
}

static void interpolate_spare_values(const df_job *job, const df_grid *grid, const df_flow *out) {
    df_interpolate_patch_values(job, grid, (df_patch_flow){grid->spare.u, grid->spare.u},
                                grid->scale - job->finest, out);
}

static void write_expected_error(const df_call *call, const disflow_map *map) {
    const df_direction *directions = call->pipeline.directions;
    const df_method *method = &call->context->method;
    const df_effort effort = {method->gradient_descent_iterations, method->use_spatial_propagation,
                              call->pipeline.plan.refines};
    df_flow bounds = directions->flows.spare;
    df_expect_errors(&call->job, &directions[0].flows.current, &directions[1].flows.current,
                     &directions->grid, effort);
    const int scale = directions->grid.scale;
    const df_matching frames =
        df_level_matching(&call->job, method, &directions->from->levels[scale],
                          &directions->to->levels[scale], scale);
    df_add_doubts(&call->job, &frames, &directions->grid,
                  call->pipeline.matched_share < LEAST_MATCHED_SHARE);
    interpolate_spare_values(&call->job, &directions->grid, &bounds);
    df_raise_bounds(&call->job, &bounds);
    df_charge(&call->job, DISFLOW_STEP_FILTER, call->job.finest);
    bounds.v = NULL;
    df_upscale(&call->job, &bounds, df_output_resampling(call), map);
    df_charge(&call->job, DISFLOW_STEP_UPSCALE, call->job.finest);
}

static void write_confidence(const df_call *call, const two_way_outputs *outputs) {
    const df_job *job = &call->job;
    const df_direction *directions = call->pipeline.directions;
    const df_flow results = directions[0].flows.spare;
    df_score_matches(&directions->grid);
    interpolate_spare_values(job, &directions->grid, &results);
    df_measure_confidence(job, &directions[0].flows.current, &directions[1].flows.current,
                          call->context->method.use_wide_matching, &results);
    df_charge(job, DISFLOW_STEP_FILTER, job->finest);
    df_resampling how = df_output_resampling(call);
    how.gain = 1;
    df_flow plane = {results.u, NULL, results.stride, results.width, results.height};
    if (outputs->occlusion) {
        df_upscale_sign(job, &plane, how, outputs->occlusion);
    }
    if (outputs->confidence) {
        plane.u = results.v;
        df_upscale(job, &plane, how, outputs->confidence);
    }
    df_charge(job, DISFLOW_STEP_UPSCALE, job->finest);
}

static disflow_status two_way(disflow_context *context, const disflow_image *first,
                              const disflow_image *second, two_way_outputs outputs,
                              disflow_error *error) {
    df_call call;
    DF_TRY(df_plan_pair(context, first, second, DF_FOR_TWO_WAY_FLOW, &call, error));
    DF_TRY(check_optional(&call, "forward flow", outputs.forward, DF_FLOW_BYTES, error));
    DF_TRY(check_optional(&call, "backward flow", outputs.backward, DF_FLOW_BYTES, error));
    DF_TRY(check_optional(&call, "occlusion mask", outputs.occlusion, 1, error));
    DF_TRY(check_optional(&call, "confidence map", outputs.confidence, sizeof(float), error));
    DF_TRY(check_optional(&call, "expected error", outputs.expected_error, sizeof(float), error));
    DF_TRY(df_prepare_pair(&call, (df_source){first, 1}, (df_source){second, 1}, error));
    DF_TRY(df_resolve_fine_pattern(&call, (df_source){first, 1}, (df_source){second, 1}, error));
    const bool compares = outputs.occlusion || outputs.confidence || outputs.expected_error;
    df_name_output(&call, 0, outputs.forward, compares);
    df_name_output(&call, 1, outputs.backward, compares);
    df_run_call(&call);
    if (compares) {
        rescore_flow(&call);
    }
    if (outputs.occlusion || outputs.confidence) {
        write_confidence(&call, &outputs);
    }
    if (outputs.expected_error) {
        write_expected_error(&call, outputs.expected_error);
    }
    return DISFLOW_OK;
}

disflow_status disflow_calc_two_way(disflow_context *context, const disflow_image *first,
                                    const disflow_image *second, const disflow_map *forward,
                                    const disflow_map *backward, const disflow_map *occlusion,
                                    const disflow_map *confidence, disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock(
        context, two_way(context, first, second,
                         (two_way_outputs){forward, backward, occlusion, confidence, NULL}, error));
}

disflow_status disflow_calc_with_error(disflow_context *context, const disflow_image *first,
                                       const disflow_image *second, const disflow_map *flow,
                                       const disflow_map *expected_error, disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock(
        context,
        two_way(context, first, second,
                (two_way_outputs){.forward = flow, .expected_error = expected_error}, error));
}
