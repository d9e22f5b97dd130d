/* SPDX-License-Identifier: Apache-2.0 */
/* Following every pixel through a clip: the three flows of each frame. */
#include <math.h>
#include <string.h>

#include "api/stream.h"
#include "base/checks.h"
#include "uses/fields/bilinear.h"
#include "uses/follow/follow.h"

struct disflow_follower {
    df_buffer own_memory, planes;
    disflow_allocator allocator;
    disflow_context *context; /* its stream holds the last frame's pyramid, and room for the next */
    df_pyramid first;
    df_follower work;
    df_resampling to_frames;
};

/* The pyramids of a context's own pair. */
enum { RELIT, WARPED };

/* The flow stays in the workspace until the next one. Only the first call can fail. */
static disflow_status plan_flow(disflow_context *context, df_pyramid *from, df_pyramid *to,
                                df_call *call, disflow_error *error) {
    DF_TRY(df_plan_call(context, &context->stream.last_frame, DF_FOR_FLOW, call, error));
    DF_TRY(df_reserve_call(call, from, to, error));
    call->pipeline.spare_pyramid = &context->pyramids[RELIT];
    df_name_output(call, 0, NULL, true);
    return DISFLOW_OK;
}

static disflow_status start(disflow_follower *follower, const disflow_image *first,
                            disflow_error *error) {
    disflow_context *context = follower->context;
    df_stream *stream = &context->stream;
    context->settings.use_color = 0;
    stream->last_frame = *first; /* for its size and type; its pixels are never read again */
    df_call call;
    DF_TRY(plan_flow(context, &context->pyramids[RELIT], &context->pyramids[WARPED], &call, error));
    DF_TRY(df_reserve_pyramid(&stream->pyramids[1], &call.job, &context->allocator, error));
    DF_TRY(plan_flow(context, &follower->first, &stream->pyramids[0], &call, error));
    df_arena arena = {0};
    df_lay_out_follower(&call.job, &follower->work, &arena);
    DF_TRY(df_reserve(&follower->planes, &context->allocator, arena.used, error));
    arena = (df_arena){memset(follower->planes.start, 0, (size_t)arena.used), 0};
    df_lay_out_follower(&call.job, &follower->work, &arena);
    stream->has_frame = true;
    stream->span = stream->last_span = df_measure_span(&call.job, first);
    df_build_pyramids(&call.job, &(df_source){first, 1}, 1, df_span_range(stream->span),
                      &follower->first);
    df_copy_pyramid(&call.job, &follower->first, &stream->pyramids[0]);
    df_start_following(&follower->work, &follower->first.levels[call.job.finest]);
    follower->to_frames = df_frame_resampling(&call);
    return DISFLOW_OK;
}

static disflow_status open_follower(const disflow_context *context, const disflow_image *first,
                                    disflow_follower **out, disflow_error *error) {
    DF_TRY(df_check_image("frame", first, error));
    df_buffer memory = {0};
    DF_TRY(df_reserve(&memory, &context->allocator, sizeof **out, error));
    disflow_follower *follower = *out = memset(memory.start, 0, sizeof **out);
    follower->own_memory = memory;
    follower->allocator = context->allocator;
    DF_TRY(df_copy_context(context, &follower->context, error));
    DF_TRY(df_copy_threads(context, follower->context, error));
    return start(follower, first, error);
}

disflow_status disflow_open_follower(disflow_context *context, const disflow_image *first,
                                     disflow_follower **follower, disflow_error *error) {
    if (!follower) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the follower is missing (NULL)");
    }
    *follower = NULL;
    DF_TRY(df_lock(context, error));
    const disflow_status status =
        df_unlock(context, open_follower(context, first, follower, error));
    if (status != DISFLOW_OK) {
        disflow_close_follower(*follower);
        *follower = NULL;
    }
    return status;
}

/* The call has the flow from the frame before to the latest. */
static void take_frame(disflow_follower *follower, df_pyramid *latest, df_call *call) {
    disflow_context *context = follower->context;
    const df_job *job = &call->job;
    df_direction *forward = call->pipeline.directions;
    df_pyramid *warped = &context->pyramids[WARPED];
    df_follow_chain(job, &follower->work, &latest->levels[job->finest], &forward->flows.current);

    plan_flow(context, &follower->first, latest, call, NULL);
    forward->has_hint = true;
    forward->hint = df_hint_of(&follower->work.state.best, job->finest);
    df_run_call(call);
    df_follow_directly(job, &follower->work, &forward->flows.current, &warped->levels[job->finest]);

    plan_flow(context, &follower->first, warped, call, NULL);
    call->pipeline.plan.relights = false; /* the warped frame has the first one's light */
    df_build_levels_above(job, job->finest, warped);
    df_run_call(call);
    df_finish_following(job, &follower->work, &forward->flows.current);
}

static disflow_status follow(disflow_follower *follower, const disflow_image *frame,
                             const disflow_map *flow, const disflow_map *visible, int *is_cut,
                             disflow_error *error) {
    disflow_context *context = follower->context;
    df_stream *stream = &context->stream;
    df_pyramid *latest = &stream->pyramids[1 - stream->newest];
    df_call call;
    DF_TRY(df_check_alike("new frame", frame, &stream->last_frame, 0, error));
    DF_TRY(plan_flow(context, &stream->pyramids[stream->newest], latest, &call, error));
    DF_TRY(flow ? df_check_output(&call, "flow", flow, DF_FLOW_BYTES, error) : DISFLOW_OK);
    DF_TRY(visible ? df_check_output(&call, "visibility mask", visible, 1, error) : DISFLOW_OK);
    const df_span own = df_measure_span(&call.job, frame),
                  span = df_span_for_pair(stream, &call.job, frame, own);
    df_build_pyramids(&call.job, &(df_source){frame, 1}, 1, df_span_range(span), latest);
    df_run_call(&call);
    *is_cut = context->match_quality < DISFLOW_CUT_QUALITY;
    if (!*is_cut) {
        stream->newest = 1 - stream->newest;
        stream->last_span = own;
        stream->span = span;
        take_frame(follower, latest, &call);
        df_write_followed(&call.job, &follower->work.state, df_output_resampling(&call), flow,
                          visible);
    }
    return DISFLOW_OK;
}

disflow_status disflow_follow(disflow_follower *follower, const disflow_image *frame,
                              const disflow_map *flow, const disflow_map *visible, int *is_cut,
                              disflow_error *error) {
    if (!follower || !is_cut) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "%s is missing (NULL)",
                       follower ? "is_cut" : "the follower");
    }
    DF_TRY(df_lock(follower->context, error));
    return df_unlock(follower->context, follow(follower, frame, flow, visible, is_cut, error));
}

disflow_status disflow_locate_points(disflow_follower *follower, const float *points, size_t count,
                                     float *places, unsigned char *visible, disflow_error *error) {
    if (!follower || (count > 0 && (!points || !places))) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s missing (NULL)",
                       !follower ? "follower is"
                       : points  ? "places are"
                                 : "points are");
    }
    DF_TRY(df_lock(follower->context, error));
    const disflow_image *frame = &follower->context->stream.last_frame;
    for (size_t i = 0; i < count; i++) {
        const float x = points[2 * i], y = points[2 * i + 1];
        float motion[2] = {NAN, NAN};
        const bool is_visible =
            df_is_inside(x, y, frame->width, frame->height) &&
            df_followed_at(&follower->work.state, follower->to_frames, x, y, motion);
        places[2 * i] = x + motion[0];
        places[2 * i + 1] = y + motion[1];
        if (visible) {
            visible[i] = is_visible;
        }
    }
    return df_unlock(follower->context, DISFLOW_OK);
}

void disflow_close_follower(disflow_follower *follower) {
    if (follower) {
        const disflow_allocator allocator = follower->allocator;
        df_buffer own_memory = follower->own_memory;
        disflow_destroy(follower->context);
        df_release(&follower->first.memory, &allocator);
        df_release(&follower->planes, &allocator);
        df_release(&own_memory, &allocator);
    }
}
