/* SPDX-License-Identifier: Apache-2.0 */
/* Correspondences at given points. */
#include "api/call.h"
#include "base/checks.h"
#include "uses/fields/guides.h"
#include "uses/track/tracker.h"

enum { POINTS_PER_ROUND = 1 << 18 };
/* On a frame that is measured on a coarser level than this, the dense flow stops as much sooner. */
enum { USUAL_QUALITY_LEVEL = 3 };

/* Finished points need neither the refinement's precision nor a large frame's finest levels. */
static void find_dense_flow(df_call *call, df_tracker *tracker) {
    const df_job whole = call->job;
    df_job *job = &call->job;
    if (tracker->method->use_point_finishing) {
        call->pipeline.plan.tries_far_shifts &= tracker->top >= tracker->usual_top;
        job->coarsest = df_min(tracker->top, tracker->usual_top);
        job->quality_scale = df_min(job->quality_scale, job->coarsest);
        job->finest = job->finest_searched =
            df_min(job->finest_searched + df_max(job->quality_scale - USUAL_QUALITY_LEVEL, 0),
                   job->quality_scale);
        call->pipeline.plan.refines &= tracker->method->fills_occlusions;
    }
    df_run_call(call);
    tracker->flow = &call->pipeline.directions[0].flows.current;
    tracker->flow_scale = job->finest;
    call->job = whole;
}

/* The dense flow is computed only once a point needs it. */
static void track_list(df_call *call, df_tracker *tracker, const df_point_list *list,
                       bool densify) {
    const df_job *job = &call->job;
    if (!tracker->method->use_point_finishing) {
        if (densify && !list->guesses && !tracker->flow) {
            find_dense_flow(call, tracker);
        }
        df_track_as_in_paper(job, list);
        return;
    }
    densify =
        densify && tracker->method->point_max_level > 0 && tracker->method->point_iterations > 0;
    df_track_points(job, list, DF_FROM_GUESSES);
    if (df_has_lost_points(job, list)) {
        if (densify && !tracker->flow) {
            df_charge(job, DISFLOW_STEP_SEARCH, job->finest);
            find_dense_flow(call, tracker);
        }
        df_track_points(job, list, densify ? DF_ALONG_FLOW : DF_ALONE);
    }
}

static disflow_status track(disflow_context *context, const disflow_image *first,
                            const disflow_image *second, df_point_list list, size_t count,
                            bool densify, disflow_error *error) {
    DF_TRY(df_check_any_image("first frame", first, error));
    DF_TRY(df_check_alike("second frame", second, first, 0, error));
    disflow_image frames[2];
    DF_TRY(df_choose_guides(context, (disflow_image[]){*first, *second}, frames, error));
    df_call call;
    DF_TRY(df_plan_pair(context, &frames[0], &frames[1], DF_FOR_FLOW, &call, error));
    if (first->depth == DISFLOW_U8) { /* their guides keep their grey levels */
        call.range = df_range_of(&call, first, NULL);
        call.has_range = true;
    }
    df_tracker tracker = {.method = &context->method,
                          .expects_errors = list.expected_errors != NULL,
                          .has_guesses = list.guesses != NULL};
    df_plan_tracker(&call.job, &tracker);
    DF_TRY(df_prepare_pair(&call, (df_source){&frames[0], 1}, (df_source){&frames[1], 1}, error));
    for (int i = 0; i < 2; i++) {
        tracker.pyramids[i] = &context->pyramids[i];
        tracker.frames[i] = (df_picture){NULL, &frames[i], call.range};
    }
    tracker.first_alone =
        (df_picture){NULL, frames, list.textures ? df_range_of(&call, frames, NULL) : call.range};
    for (size_t done = 0; done < count; done += POINTS_PER_ROUND) {
        df_point_list round = {
            &tracker,
            list.points + 2 * done,
            list.guesses ? list.guesses + 2 * done : NULL,
            list.matches + done,
            list.textures ? list.textures + done : NULL,
            list.expected_errors ? list.expected_errors + done : NULL,
            count - done < POINTS_PER_ROUND ? (int)(count - done) : POINTS_PER_ROUND};
        track_list(&call, &tracker, &round, densify);
    }
    df_charge(&call.job, DISFLOW_STEP_SEARCH, call.job.finest);
    return DISFLOW_OK;
}

disflow_status disflow_track_with_error(disflow_context *context, const disflow_image *first,
                                        const disflow_image *second, const float *points,
                                        const float *guesses, size_t count, int densify,
                                        disflow_match *matches, float *textures,
                                        float *expected_errors, disflow_error *error) {
    if (count > 0 && (!points || !matches)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s are missing (NULL)",
                       points ? "matches" : "points");
    }
    DF_TRY(df_lock(context, error));
    const df_point_list list = {NULL, points, guesses, matches, textures, expected_errors, 0};
    return df_unlock(context, track(context, first, second, list, count, densify != 0, error));
}

disflow_status disflow_track_from(disflow_context *context, const disflow_image *first,
                                  const disflow_image *second, const float *points,
                                  const float *guesses, size_t count, int densify,
                                  disflow_match *matches, float *textures, disflow_error *error) {
    return disflow_track_with_error(context, first, second, points, guesses, count, densify,
                                    matches, textures, NULL, error);
}

disflow_status disflow_track(disflow_context *context, const disflow_image *first,
                             const disflow_image *second, const float *points, size_t count,
                             int densify, disflow_match *matches, disflow_error *error) {
    return disflow_track_from(context, first, second, points, NULL, count, densify, matches, NULL,
                              error);
}
