/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/tracker.h"

#include <math.h>

#include "base/job.h"
#include "search/search.h"
#include "uses/fields/bilinear.h"

enum { CHUNK = 64 };
#define NANOSECONDS_PER_POINT 100.0

/* The points' positions on a level, their patches, and their displacements on that level. */
typedef struct chunk {
    float level_x[CHUNK], level_y[CHUNK], u[CHUNK], v[CHUNK], cost[CHUNK];
    int32_t x[CHUNK], y[CHUNK];
    int count;
} chunk;

static void place_patches(const df_job *job, const df_pyramid *pyramid, int scale,
                          const float *points, chunk *state) {
    const float origin = df_level_origin(pyramid, scale);
    const float half_patch = 0.5F * (float)(job->patch_size - 1);
    for (int i = 0; i < state->count; i++, points += 2) {
        const bool inside = df_is_inside(points[0], points[1], job->width, job->height);
        state->level_x[i] = inside ? ldexpf(points[0] - origin, -scale) : 0;
        state->level_y[i] = inside ? ldexpf(points[1] - origin, -scale) : 0;
        state->x[i] = (int32_t)lroundf(state->level_x[i] - half_patch);
        state->y[i] = (int32_t)lroundf(state->level_y[i] - half_patch);
    }
}

static void search_patches(const df_job *job, const df_tracker *tracker, int scale, int iterations,
                           chunk *state, void *scratch) {
    const df_matching matching =
        df_level_matching(job, tracker->method, &tracker->pyramids[0]->levels[scale],
                          &tracker->pyramids[1]->levels[scale], scale);
    const df_patches patches = {state->x, state->y, state->count, 0};
    const df_vectors start = {state->u, state->v};
    const df_descent descent = {.candidates = &start,
                                .candidate_count = 1,
                                .iterations = iterations,
                                .tolerance = (float)tracker->method->descent_tolerance,
                                .u = state->u,
                                .v = state->v,
                                .evidence = {.cost = state->cost}};
    job->kernels->search(&matching, &patches, &descent, scratch);
}

static void track_chunk(const df_job *job, const df_point_list *work, const float *points,
                        chunk *state, void *scratch) {
    const df_tracker *tracker = work->tracker;
    for (int scale = job->coarsest; !tracker->flow && scale >= job->finest; scale--) {
        place_patches(job, tracker->pyramids[0], scale, points, state);
        for (int i = 0; i < state->count; i++) {
            state->u[i] *= 2;
            state->v[i] *= 2;
        }
        search_patches(job, tracker, scale, tracker->method->gradient_descent_iterations, state,
                       scratch);
    }
    if (tracker->flow) {
        const df_flow *flow = tracker->flow;
        place_patches(job, tracker->pyramids[0], job->finest, points, state);
        for (int i = 0; i < state->count; i++) {
            const df_taps x = df_taps_at(state->level_x[i], flow->width);
            const df_taps y = df_taps_at(state->level_y[i], flow->height);
            state->u[i] = df_sample_plane(flow->u, flow->stride, x, y);
            state->v[i] = df_sample_plane(flow->v, flow->stride, x, y);
        }
        search_patches(job, tracker, job->finest, 0, state, scratch); /* for the costs */
    }
}

static void track_chunks(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const df_point_list *work = argument;
    for (int first = begin * CHUNK; first < end * CHUNK; first += CHUNK) {
        const float *points = work->points + 2 * first;
        chunk state = {.count = df_min(work->count - first, CHUNK)};
        for (int i = 0; i < state.count; i++) { /* the first level doubles them */
            float u = 0, v = 0;
            if (df_guessed_motion(job, work, first + i, &u, &v)) {
                state.u[i] = ldexpf(u, -job->coarsest - 1);
                state.v[i] = ldexpf(v, -job->coarsest - 1);
            }
        }
        track_chunk(job, work, points, &state, scratch);
        for (int i = 0; i < state.count; i++, points += 2) {
            const bool inside = df_is_inside(points[0], points[1], job->width, job->height);
            const float x = points[0] + (inside ? ldexpf(state.u[i], job->finest) : 0);
            const float y = points[1] + (inside ? ldexpf(state.v[i], job->finest) : 0);
            const bool found = inside && state.cost[i] < DF_UNSEEN_COST &&
                               df_is_inside(x, y, job->width, job->height);
            work->matches[first + i] = (disflow_match){x, y, found ? state.cost[i] : 0, found};
            if (work->textures) {
                work->textures[first + i] = NAN;
            }
            if (work->expected_errors) {
                work->expected_errors[first + i] = NAN;
            }
        }
    }
}

void df_track_as_in_paper(const df_job *job, const df_point_list *list) {
    assert(list->count > 0 && (!list->tracker->flow || list->tracker->flow_scale == job->finest));
    df_parallel(job, (list->count + CHUNK - 1) / CHUNK, NANOSECONDS_PER_POINT * list->count,
                track_chunks, list);
}
