/* SPDX-License-Identifier: Apache-2.0 */
/* Video, a frame at a time. Each pair is a plain call: sharing pyramids would gain little. */
#include <string.h>

#include "api/call.h"
#include "base/checks.h"

static size_t plane_bytes(const df_job *job) {
    return (size_t)df_flow_stride(df_level_side(job->width, job->finest)) *
           (size_t)df_level_side(job->height, job->finest) * sizeof(float);
}

static disflow_status reserve_last_flow(df_call *call, disflow_error *error) {
    disflow_context *context = call->context;
    const uint64_t bytes =
        context->method.use_last_flow ? 2 * (uint64_t)plane_bytes(&call->job) : 0;
    context->stream.has_flow &= bytes <= context->stream.last_flow.size;
    return df_reserve(&context->stream.last_flow, &context->allocator, bytes, error);
}

disflow_status df_reserve_stream(df_call *call, disflow_error *error) {
    DF_TRY(df_reserve_call(call, error));
    return reserve_last_flow(call, error);
}

static void run_with_last_flow(df_call *call, df_stream *stream) {
    const df_job *job = &call->job;
    df_direction *forward = &call->pipeline.directions[0];
    const df_level *finest = &forward->from->levels[job->finest];
    float *const planes = (float *)(void *)stream->last_flow.start;
    const df_flow last = {planes, planes + plane_bytes(job) / sizeof(float),
                          df_flow_stride(finest->width), finest->width, finest->height};
    forward->has_hint = stream->has_flow && stream->flow_scale == job->finest;
    forward->hint = df_hint_of(&last, job->finest);
    df_run_call(call);
    memcpy(last.u, forward->flows.current.u, plane_bytes(job));
    memcpy(last.v, forward->flows.current.v, plane_bytes(job));
    stream->flow_scale = job->finest;
}

disflow_status df_check_next_frame(disflow_context *context, const disflow_image *last,
                                   const disflow_image *frame, const disflow_map *flow,
                                   df_call *call, disflow_error *error) {
    DF_TRY(df_plan_call(context, frame, DF_FOR_FLOW, call, error));
    DF_TRY(last ? df_check_alike("stream's new frame", frame, last, 0, error) : DISFLOW_OK);
    return df_check_output(call, "flow", flow, DF_FLOW_BYTES, error);
}

disflow_status df_run_stream_pair(df_call *call, const disflow_image frames[2],
                                  const disflow_map *flow, disflow_error *error) {
    disflow_context *context = call->context;
    const bool uses_last_flow = context->method.use_last_flow;
    const df_source first = {&frames[0], 1}, second = {&frames[1], 1};
    df_build_pair(call, first, second);
    DF_TRY(df_resolve_fine_pattern(call, first, second, error));
    DF_TRY(reserve_last_flow(call, error));
    df_name_output(call, 0, flow, uses_last_flow);
    if (uses_last_flow) {
        run_with_last_flow(call, &context->stream);
    } else {
        df_run_call(call);
    }
    context->stream.has_flow = uses_last_flow && !df_sees_a_cut(context);
    return DISFLOW_OK;
}

static disflow_status push(disflow_context *context, const disflow_image *frame,
                           const disflow_map *flow, int *has_flow, disflow_error *error) {
    df_stream *stream = &context->stream;
    const disflow_image *last = stream->has_frame ? &stream->last.image : NULL;
    df_call call;
    DF_TRY(df_check_next_frame(context, last, frame, flow, &call, error));
    stream->has_flow &= stream->has_frame;
    DF_TRY(df_reserve_stream(&call, error));
    if (last) {
        DF_TRY(df_run_stream_pair(&call, (disflow_image[]){*last, *frame}, flow, error));
    } else {
        DF_TRY(df_reserve_copy(&stream->last, frame, &context->allocator, error));
    }
    df_copy_frame(&stream->last, frame);
    *has_flow = stream->has_frame;
    stream->has_frame = true;
    return DISFLOW_OK;
}

disflow_status disflow_stream_push(disflow_context *context, const disflow_image *frame,
                                   const disflow_map *flow, int *has_flow, disflow_error *error) {
    if (!has_flow) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "has_flow is missing (NULL)");
    }
    DF_TRY(df_lock(context, error));
    return df_unlock(context, push(context, frame, flow, has_flow, error));
}

void disflow_stream_reset(disflow_context *context) {
    if (df_lock(context, NULL) == DISFLOW_OK) {
        context->stream.has_frame = false;
        df_unlock(context, DISFLOW_OK);
    }
}
