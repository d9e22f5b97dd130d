/* SPDX-License-Identifier: Apache-2.0 */
/* Video, a frame at a time: each frame's pyramid is built once and serves two pairs. */
#include "api/stream.h"

#include <math.h>

#include "base/checks.h"
#include "base/sample.h"
#include "pyramid/pyramid.h"

#define RANGE_SLACK 0.05 /* of the range: how far its ends may move before it follows */

static bool measures_range(const df_job *job, const disflow_image *frame) {
    return frame->depth != DISFLOW_U8 && job->settings->range_low == job->settings->range_high;
}

static size_t row_bytes(const disflow_image *frame) {
    return (size_t)frame->width * (size_t)(frame->channels * df_depth_bytes(frame->depth));
}

/* Both frames need the same range. A measured one is kept while it nearly fits, so that the last
 * frame must seldom be prepared again. */
df_span df_span_for_pair(const df_stream *stream, const df_job *job, const disflow_image *frame,
                         df_span span) {
    if (!stream->has_frame || !measures_range(job, frame)) {
        return span;
    }
    const df_span wanted = df_join_spans(stream->last_span, span);
    const double slack = RANGE_SLACK * wanted.high - RANGE_SLACK * wanted.low;
    const bool fits = fabs(wanted.low - stream->span.low) <= slack &&
                      fabs(wanted.high - stream->span.high) <= slack;
    return fits ? stream->span : wanted;
}

/* The last frame is prepared again if the pair's range, mask or stuck pixels are not those that it
 * had. */
static void prepare_last_frame(df_stream *stream, const df_job *job, df_span span) {
    const bool is_stale = span.low != stream->span.low || span.high != stream->span.high ||
                          stream->mask_version != job->mask->version || stream->was_repaired ||
                          job->stuck.found;
    if (stream->has_frame && is_stale) {
        df_build_pyramids(job, &(df_source){&stream->last_frame, 1}, 1, df_span_range(span),
                          &stream->pyramids[stream->newest]);
    }
    stream->span = span;
    stream->mask_version = job->mask->version;
    stream->was_repaired = job->stuck.found;
}

static void copy_last_frame(df_stream *stream, const disflow_image *frame) {
    stream->last_frame.data = stream->frame_copy.start;
    stream->last_frame.stride = (ptrdiff_t)row_bytes(frame);
    for (int y = 0; y < frame->height; y++) {
        memcpy(stream->frame_copy.start + (size_t)y * row_bytes(frame), df_image_row(frame, y),
               row_bytes(frame));
    }
}

static size_t plane_bytes(const df_job *job) {
    return (size_t)df_flow_stride(df_level_side(job->width, job->finest)) *
           (size_t)df_level_side(job->height, job->finest) * sizeof(float);
}

static void compute_flow(df_call *call, df_stream *stream, const disflow_map *flow) {
    const df_job *job = &call->job;
    df_direction *forward = &call->pipeline.directions[0];
    const df_level *finest = &forward->from->levels[job->finest];
    float *const planes = (float *)(void *)stream->last_flow.start;
    if (job->settings->use_last_flow && stream->has_flow) {
        const df_flow last = {planes, planes + plane_bytes(job) / sizeof(float),
                              df_flow_stride(finest->width), finest->width, finest->height};
        forward->has_hint = true;
        forward->hint = df_hint_of(&last, job->finest);
    }
    df_name_output(call, 0, flow, job->settings->use_last_flow);
    df_run_call(call);
    stream->has_flow =
        job->settings->use_last_flow && call->context->match_quality >= DISFLOW_CUT_QUALITY;
    if (stream->has_flow) {
        memcpy(planes, forward->flows.current.u, plane_bytes(job));
        memcpy(planes + plane_bytes(job) / sizeof(float), forward->flows.current.v,
               plane_bytes(job));
    }
}

static disflow_status push(disflow_context *context, const disflow_image *frame,
                           const disflow_map *flow, bool copies, int *has_flow,
                           disflow_error *error) {
    df_stream *stream = &context->stream;
    df_call call;
    const df_job *job = &call.job;
    DF_TRY(df_plan_call(context, frame, DF_FOR_FLOW, &call, error));
    if (stream->has_frame) {
        DF_TRY(df_check_alike("stream's new frame", frame, &stream->last_frame, 0, error));
    }
    if (copies || stream->has_frame) {
        DF_TRY(df_check_output(&call, "flow", flow, DF_FLOW_BYTES, error));
    }
    const df_span span = df_measure_span(job, frame);
    stream->has_frame &= df_pyramid_fits(&stream->pyramids[stream->newest], job);
    stream->has_flow &= stream->has_frame;
    df_pyramid *next = &stream->pyramids[1 - stream->newest];
    DF_TRY(df_reserve_call(&call, &stream->pyramids[stream->newest], next, error));
    DF_TRY(df_reserve(&stream->last_flow, &context->allocator,
                      job->settings->use_last_flow ? 2 * (uint64_t)plane_bytes(job) : 0, error));
    const uint64_t widening = frame->depth == DISFLOW_F32 ? 2 : 1; /* doubles may follow */
    DF_TRY(df_reserve(&stream->frame_copy, &context->allocator,
                      copies ? widening * row_bytes(frame) * (uint64_t)frame->height : 0, error));
    *has_flow = stream->has_frame;
    if (stream->has_frame && measures_range(job, frame) &&
        stream->mask_version != job->mask->version) {
        stream->last_span = df_measure_span(job, &stream->last_frame);
    }
    const df_span both = df_span_for_pair(stream, job, frame, span);
    call.job.stuck.found =
        stream->has_frame && call.pipeline.plan.repairs_stuck_pixels &&
        df_find_stuck_pixels(job, &stream->last_frame, frame, df_span_range(both));
    prepare_last_frame(stream, job, both);
    df_build_pyramids(job, &(df_source){frame, 1}, 1, df_span_range(stream->span), next);
    stream->has_frame = true;
    stream->newest = 1 - stream->newest;
    stream->last_span = span;
    stream->last_frame = *frame;
    if (copies) {
        copy_last_frame(stream, frame);
    }
    if (*has_flow) {
        compute_flow(&call, stream, flow);
    }
    return DISFLOW_OK;
}

disflow_status df_push_borrowed(disflow_context *context, const disflow_image *frame,
                                const disflow_map *flow, disflow_error *error) {
    return push(context, frame, flow, false, &(int){0}, error);
}

disflow_status disflow_stream_push(disflow_context *context, const disflow_image *frame,
                                   const disflow_map *flow, int *has_flow, disflow_error *error) {
    if (!has_flow) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "has_flow is missing (NULL)");
    }
    DF_TRY(df_lock(context, error));
    return df_unlock(context, push(context, frame, flow, true, has_flow, error));
}

void disflow_stream_reset(disflow_context *context) {
    if (df_lock(context, NULL) == DISFLOW_OK) {
        context->stream.has_frame = false;
        df_unlock(context, DISFLOW_OK);
    }
}
