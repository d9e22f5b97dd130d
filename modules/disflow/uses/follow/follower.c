/* SPDX-License-Identifier: Apache-2.0 */
/* Following every pixel through a clip: the three flows of each frame. */
#include <math.h>
#include <string.h>

#include "api/call.h"
#include "base/checks.h"
#include "uses/fields/bilinear.h"
#include "uses/follow/follow.h"

struct disflow_follower {
    df_buffer own_memory, planes;
    disflow_allocator allocator;
    disflow_context *context;
    df_frame_copy first, last;
    df_pyramid unlit_first; /* as it was before a call relit it */
    df_follower work;
    df_resampling to_frames;
};

/* The flow stays in the workspace until the next one runs. Only the first call can fail. */
static disflow_status plan_flow(disflow_follower *follower, df_call *call, disflow_error *error) {
    DF_TRY(df_plan_call(follower->context, &follower->first.image, DF_FOR_FLOW, call, error));
    DF_TRY(df_reserve_call(call, error));
    df_name_output(call, 0, NULL, true);
    return DISFLOW_OK;
}

static disflow_status start(disflow_follower *follower, const disflow_image *first,
                            disflow_error *error) {
    disflow_context *context = follower->context;
    const disflow_allocator *allocator = &context->allocator;
    context->method.use_color = 0;
    DF_TRY(df_reserve_copy(&follower->first, first, allocator, error));
    DF_TRY(df_reserve_copy(&follower->last, first, allocator, error));
    df_copy_frame(&follower->first, first);
    df_copy_frame(&follower->last, first);
    df_call call;
    DF_TRY(plan_flow(follower, &call, error));
    DF_TRY(df_reserve_pyramid(&follower->unlit_first, &call.job, allocator, error));
    df_arena arena = {0};
    df_lay_out_follower(&call.job, &follower->work, &arena);
    DF_TRY(df_reserve(&follower->planes, allocator, arena.used, error));
    arena = (df_arena){memset(follower->planes.start, 0, (size_t)arena.used), 0};
    df_lay_out_follower(&call.job, &follower->work, &arena);
    df_build_pair(&call, (df_source){first, 1}, (df_source){first, 1});
    df_start_following(&follower->work, &context->pyramids->levels[call.job.finest]);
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

/* `step` leads from the frame before to this one. */
static void take_frame(disflow_follower *follower, const disflow_image *frame, df_flow step) {
    df_pyramid *pyramids = follower->context->pyramids;
    df_call call;
    const df_job *job = &call.job;
    df_direction *forward = call.pipeline.directions;
    plan_flow(follower, &call, NULL);
    df_level *second = &pyramids[1].levels[job->finest];
    df_build_pair(&call, (df_source){&follower->first.image, 1}, (df_source){frame, 1});
    df_copy_pyramid(job, &pyramids[0], &follower->unlit_first);
    df_follow_chain(job, &follower->work, second, &step);
    forward->has_hint = true;
    forward->hint = df_hint_of(&follower->work.state.best, job->finest);
    df_run_call(&call);
    df_follow_directly(job, &follower->work, &forward->flows.current, second);

    /* The second pyramid now gets the warped frame, which has the first one's light. */
    plan_flow(follower, &call, NULL);
    call.pipeline.plan.relights = false;
    forward[0].from = forward[1].to = &follower->unlit_first;
    df_build_levels_above(job, job->finest, &pyramids[1]);
    df_run_call(&call);
    df_finish_following(job, &follower->work, &forward->flows.current);
}

static disflow_status follow(disflow_follower *follower, const disflow_image *frame,
                             const disflow_map *flow, const disflow_map *visible, int *is_cut,
                             disflow_error *error) {
    df_call call;
    DF_TRY(df_check_alike("new frame", frame, &follower->last.image, 0, error));
    DF_TRY(plan_flow(follower, &call, error));
    DF_TRY(flow ? df_check_output(&call, "flow", flow, DF_FLOW_BYTES, error) : DISFLOW_OK);
    DF_TRY(visible ? df_check_output(&call, "visibility mask", visible, 1, error) : DISFLOW_OK);
    df_build_pair(&call, (df_source){&follower->last.image, 1}, (df_source){frame, 1});
    df_run_call(&call);
    *is_cut = df_sees_a_cut(follower->context);
    if (!*is_cut) {
        take_frame(follower, frame, call.pipeline.directions->flows.current);
        df_copy_frame(&follower->last, frame);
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
    const disflow_image *frame = &follower->first.image;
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
        df_release(&follower->last.memory, &allocator);
        df_release(&follower->unlit_first.memory, &allocator);
        df_release(&follower->planes, &allocator);
        df_release(&own_memory, &allocator);
    }
}
