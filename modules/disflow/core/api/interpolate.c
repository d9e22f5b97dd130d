/* SPDX-License-Identifier: Apache-2.0 */
/* Frames between two others. */
#include "api/call.h"
#include "base/checks.h"
#include "base/error.h"
#include "base/sample.h"
#include "fields/blend.h"

static int pixel_bytes(const disflow_image *frame) {
    return frame->channels * df_depth_bytes(frame->depth);
}

static disflow_status check_request(const disflow_image frames[2], float time,
                                    const disflow_map *result, disflow_error *error) {
    if (!(time >= 0 && time <= 1)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the time is %g, but must be from 0 to 1",
                       (double)time);
    }
    DF_TRY(df_check_sized_map("result", result, pixel_bytes(frames), frames->width, frames->height,
                              error));
    if (result->data == frames[0].data || result->data == frames[1].data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "a frame and the result share their memory");
    }
    return DISFLOW_OK;
}

static void copy_frame(const disflow_image *frame, const disflow_map *result) {
    for (int y = 0; y < frame->height; y++) {
        memcpy(df_map_row(result, y), df_image_row(frame, y),
               (size_t)frame->width * (size_t)pixel_bytes(frame));
    }
}

static void make_frame(const df_call *call, const disflow_image frames[2], float time,
                       const disflow_map *result) {
    const df_job *job = &call->job;
    const df_direction *both = call->pipeline.directions;
    const df_middle middle = {both[0].flows.spare, both[1].flows.spare};
    df_find_middle(
        job, (df_flow[]){both[0].flows.current, both[1].flows.current},
        (const df_level *[]){&both->from->levels[job->finest], &both->to->levels[job->finest]},
        time, &middle);
    df_blend_frames(job, frames, &middle, df_frame_resampling(call), time, result);
    df_charge(job, DISFLOW_STEP_UPSCALE, job->finest);
}

static disflow_status interpolate(disflow_context *context, const disflow_image *first,
                                  const disflow_image *second, const float *times, size_t count,
                                  const disflow_map *results, disflow_error *error) {
    df_call call;
    DF_TRY(df_plan_pair(context, first, second, DF_FOR_INTERPOLATION, &call, error));
    const disflow_image frames[2] = {*first, *second};
    if (first->depth != second->depth) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "one frame is float and the other double");
    }
    for (size_t i = 0; i < count; i++) {
        DF_TRY(check_request(frames, times[i], &results[i], error));
    }
    DF_TRY(df_prepare_pair(&call, (df_source){first, 1}, (df_source){second, 1}, error));
    df_run_call(&call);
    for (size_t i = 0; i < count; i++) {
        if (times[i] == 0 || times[i] == 1 || context->match_quality < DISFLOW_CUT_QUALITY) {
            copy_frame(&frames[times[i] > 0.5F], &results[i]);
        } else {
            make_frame(&call, frames, times[i], &results[i]);
        }
    }
    return DISFLOW_OK;
}

disflow_status disflow_interpolate(disflow_context *context, const disflow_image *first,
                                   const disflow_image *second, const float *times, size_t count,
                                   const disflow_map *results, disflow_error *error) {
    if (count > 0 && (!times || !results)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s are missing (NULL)",
                       times ? "results" : "times");
    }
    DF_TRY(df_lock(context, error));
    return df_unlock(context, interpolate(context, first, second, times, count, results, error));
}
