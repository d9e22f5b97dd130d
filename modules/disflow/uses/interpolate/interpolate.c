/* SPDX-License-Identifier: Apache-2.0 */
/* Frames between two others. */
#include <math.h>

#include "api/call.h"
#include "base/checks.h"
#include "base/sample.h"
#include "uses/fields/guides.h"
#include "uses/interpolate/interpolate.h"

typedef struct request {
    const disflow_image *first, *second;
    const float *times;
    size_t count;
    const disflow_map *results;
    bool cubic;
} request;

static disflow_status check_request(const disflow_image frames[2], float time,
                                    const disflow_map *result, disflow_error *error) {
    if (!(time >= 0 && time <= 1)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the time is %g, but must be from 0 to 1",
                       (double)time);
    }
    DF_TRY(df_check_sized_map("result", result, df_pixel_bytes(frames), frames->width,
                              frames->height, error));
    if (result->data == frames[0].data || result->data == frames[1].data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "a frame and the result share their memory");
    }
    return DISFLOW_OK;
}

static void copy_frame(const disflow_image *frame, const disflow_map *result) {
    for (int y = 0; y < frame->height; y++) {
        memcpy(df_map_row(result, y), df_image_row(frame, y),
               (size_t)frame->width * (size_t)df_pixel_bytes(frame));
    }
}

static void make_frame(const df_call *call, const disflow_image frames[2], float time, bool cubic,
                       const disflow_map *result) {
    const df_job *job = &call->job;
    const df_direction *both = call->pipeline.directions;
    const df_middle middle = {{both[0].flows.current, both[1].flows.current},
                              {&both->from->levels[job->finest], &both->to->levels[job->finest]},
                              time,
                              both[0].flows.spare,
                              both[1].flows.spare};
    df_find_middle(job, &middle);
    df_blend_frames(job, frames, &middle, df_frame_resampling(call), cubic, result);
    df_charge(job, DISFLOW_STEP_UPSCALE, job->finest);
}

static disflow_status interpolate(disflow_context *context, const request *asked,
                                  disflow_error *error) {
    DF_TRY(df_check_any_image("first frame", asked->first, error));
    DF_TRY(df_check_alike("second frame", asked->second, asked->first, 0, error));
    const disflow_image frames[2] = {*asked->first, *asked->second};
    DF_TRY(df_check_frame_size(frames->width, frames->height, error));
    if (frames[0].depth != frames[1].depth) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "one frame is float and the other double");
    }
    bool needs_flow = false;
    for (size_t i = 0; i < asked->count; i++) {
        DF_TRY(check_request(frames, asked->times[i], &asked->results[i], error));
        needs_flow |= asked->times[i] > 0 && asked->times[i] < 1;
    }
    df_call call;
    if (needs_flow) {
        disflow_image guides[2];
        DF_TRY(df_choose_guides(context, frames, guides, error));
        DF_TRY(df_plan_pair(context, &guides[0], &guides[1], DF_FOR_TWO_WAY_FLOW, &call, error));
        call.pipeline.plan.least_scratch = df_blend_scratch(&call.job);
        DF_TRY(
            df_prepare_pair(&call, (df_source){&guides[0], 1}, (df_source){&guides[1], 1}, error));
        df_run_call(&call);
    } else {
        context->match_quality = (df_deferred_quality){.value = NAN};
        df_start_timings(&context->timings);
    }
    for (size_t i = 0; i < asked->count; i++) {
        const float time = asked->times[i];
        if (needs_flow && time > 0 && time < 1 && !df_sees_a_cut(context)) {
            make_frame(&call, frames, time, asked->cubic, &asked->results[i]);
        } else {
            copy_frame(&frames[time > 0.5F], &asked->results[i]);
        }
    }
    return DISFLOW_OK;
}

static disflow_status serve(disflow_context *context, request asked, disflow_error *error) {
    if (asked.count > 0 && (!asked.times || !asked.results)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s are missing (NULL)",
                       asked.times ? "results" : "times");
    }
    DF_TRY(df_lock(context, error));
    /* A limb that outruns the pyramid would show twice. Both flows are there anyway. */
    const int as_set = context->method.use_wide_matching;
    context->method.use_wide_matching = 1;
    const disflow_status status = interpolate(context, &asked, error);
    context->method.use_wide_matching = as_set;
    return df_unlock(context, status);
}

disflow_status disflow_interpolate(disflow_context *context, const disflow_image *first,
                                   const disflow_image *second, const float *times, size_t count,
                                   const disflow_map *results, disflow_error *error) {
    return serve(context, (request){first, second, times, count, results, false}, error);
}

disflow_status disflow_interpolate_cubic(disflow_context *context, const disflow_image *first,
                                         const disflow_image *second, const float *times,
                                         size_t count, const disflow_map *results,
                                         disflow_error *error) {
    return serve(context, (request){first, second, times, count, results, true}, error);
}
