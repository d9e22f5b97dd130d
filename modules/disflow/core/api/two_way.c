/* Flow in both directions, with occlusion and confidence. */
#include "api/call.h"
#include "base/error.h"
#include "output/confidence.h"

typedef struct two_way_outputs {
    const disflow_map *forward, *backward, *occlusion, *confidence;
} two_way_outputs;

static disflow_status check_optional(const df_call *call, const char *name, const disflow_map *map,
                                     int pixel_bytes, disflow_error *error) {
    return map ? df_check_output(call, name, map, pixel_bytes, error) : DISFLOW_OK;
}

static void write_confidence(df_call *call, const two_way_outputs *outputs) {
    const df_job *job = &call->job;
    df_direction *directions = call->pipeline.directions;
    const df_flow results = directions[0].flows.spare;
    const int scale = job->finest_searched;
    df_matching matching = df_level_matching(job, &directions->from->levels[scale],
                                             &directions->to->levels[scale], scale);
    matching.norm = DISFLOW_NORM_MIXED; /* one measure, whatever the search used */
    matching.mean_normalization = true;
    df_measure_confidence(job, &matching, &directions[0].flows.current,
                          &directions[1].flows.current, &directions[0].grid, &results);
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
    DF_TRY(df_prepare_pair(&call, (df_source){first, 1}, (df_source){second, 1}, error));
    const bool compares = outputs.occlusion || outputs.confidence;
    df_name_output(&call, 0, outputs.forward, compares);
    df_name_output(&call, 1, outputs.backward, compares);
    df_run_call(&call);
    if (compares) {
        write_confidence(&call, &outputs);
    }
    return DISFLOW_OK;
}

disflow_status disflow_calc_two_way(disflow_context *context, const disflow_image *first,
                                    const disflow_image *second, const disflow_map *forward,
                                    const disflow_map *backward, const disflow_map *occlusion,
                                    const disflow_map *confidence, disflow_error *error) {
    DF_TRY(df_lock(context, error));
    return df_unlock(context,
                     two_way(context, first, second,
                             (two_way_outputs){forward, backward, occlusion, confidence}, error));
}
