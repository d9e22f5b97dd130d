/* Correspondences at given points (paper, section 3.2). */
#include <math.h>

#include "api/call.h"
#include "base/bilinear.h"
#include "base/error.h"
#include "job/parallel.h"

enum { CHUNK = 64, CHUNKS_PER_ROUND = 4096 };
#define NANOSECONDS_PER_POINT 100.0

typedef struct tracking {
    const df_direction *direction;
    const float *points;
    disflow_match *matches;
    int count;
    bool densified;
} tracking;

/* The points' positions on a level, their patches, and their displacements on that level. */
typedef struct chunk {
    float level_x[CHUNK], level_y[CHUNK], u[CHUNK], v[CHUNK], cost[CHUNK];
    int32_t x[CHUNK], y[CHUNK];
    int count;
} chunk;

static void place_patches(const df_job *job, const df_pyramid *pyramid, int scale,
                          const float *points, chunk *state) {
    const float origin = df_level_origin(pyramid, scale);
    const float half_patch = 0.5F * (float)(job->settings->patch_size - 1);
    for (int i = 0; i < state->count; i++, points += 2) {
        const bool inside = df_is_inside(points[0], points[1], job->width, job->height);
        state->level_x[i] = inside ? ldexpf(points[0] - origin, -scale) : 0;
        state->level_y[i] = inside ? ldexpf(points[1] - origin, -scale) : 0;
        state->x[i] = (int32_t)lroundf(state->level_x[i] - half_patch);
        state->y[i] = (int32_t)lroundf(state->level_y[i] - half_patch);
    }
}

static void search_patches(const df_job *job, const df_direction *direction, int scale,
                           int iterations, chunk *state, void *scratch) {
    const df_matching matching = df_level_matching(job, &direction->from->levels[scale],
                                                   &direction->to->levels[scale], scale);
    const df_patches patches = {state->x, state->y, state->count, 0};
    const df_vectors start = {state->u, state->v};
    const df_descent descent = {.candidates = &start,
                                .candidate_count = 1,
                                .iterations = iterations,
                                .tolerance = (float)job->settings->descent_tolerance,
                                .u = state->u,
                                .v = state->v,
                                .evidence = {.cost = state->cost}};
    job->kernels->search(&matching, &patches, &descent, scratch);
}

static float sample_plane(const float *plane, ptrdiff_t stride, df_taps x, df_taps y) {
    const float *above = plane + y.index[0] * stride;
    const float *below = plane + y.index[1] * stride;
    return df_interpolate(
        (const float[]){above[x.index[0]], above[x.index[1]], below[x.index[0]], below[x.index[1]]},
        x, y);
}

static void track_chunk(const df_job *job, const tracking *work, const float *points, chunk *state,
                        void *scratch) {
    const df_direction *direction = work->direction;
    for (int scale = job->coarsest; !work->densified && scale >= job->finest; scale--) {
        place_patches(job, direction->from, scale, points, state);
        for (int i = 0; i < state->count; i++) {
            state->u[i] *= 2;
            state->v[i] *= 2;
        }
        search_patches(job, direction, scale, job->settings->gradient_descent_iterations, state,
                       scratch);
    }
    if (work->densified) {
        const df_flow *flow = &direction->flows.current;
        place_patches(job, direction->from, job->finest, points, state);
        for (int i = 0; i < state->count; i++) {
            const df_taps x = df_taps_at(state->level_x[i], flow->width);
            const df_taps y = df_taps_at(state->level_y[i], flow->height);
            state->u[i] = sample_plane(flow->u, flow->stride, x, y);
            state->v[i] = sample_plane(flow->v, flow->stride, x, y);
        }
        search_patches(job, direction, job->finest, 0, state, scratch); /* for the costs */
    }
}

static void track_chunks(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const tracking *work = argument;
    for (int first = begin * CHUNK; first < end * CHUNK; first += CHUNK) {
        const float *points = work->points + 2 * first;
        chunk state = {.count = df_min(work->count - first, CHUNK)};
        track_chunk(job, work, points, &state, scratch);
        for (int i = 0; i < state.count; i++, points += 2) {
            const bool inside = df_is_inside(points[0], points[1], job->width, job->height);
            const float x = points[0] + (inside ? ldexpf(state.u[i], job->finest) : 0);
            const float y = points[1] + (inside ? ldexpf(state.v[i], job->finest) : 0);
            const bool found = inside && state.cost[i] < DF_UNSEEN_COST &&
                               df_is_inside(x, y, job->width, job->height);
            work->matches[first + i] = (disflow_match){x, y, found ? state.cost[i] : 0, found};
        }
    }
}

static disflow_status track(disflow_context *context, const disflow_image *first,
                            const disflow_image *second, tracking work, size_t count,
                            disflow_error *error) {
    df_call call;
    DF_TRY(df_plan_pair(context, first, second, DF_FOR_FLOW, &call, error));
    DF_TRY(df_prepare_pair(&call, (df_source){first, 1}, (df_source){second, 1}, error));
    if (work.densified && count > 0) {
        df_run_call(&call);
    }
    work.direction = &call.pipeline.directions[0];
    for (; count > 0;
         count -= (size_t)work.count, work.points += 2 * work.count, work.matches += work.count) {
        work.count = count < CHUNK * CHUNKS_PER_ROUND ? (int)count : CHUNK * CHUNKS_PER_ROUND;
        df_parallel(&call.job, (work.count + CHUNK - 1) / CHUNK, NANOSECONDS_PER_POINT * work.count,
                    track_chunks, &work);
    }
    df_charge(&call.job, DISFLOW_STEP_SEARCH, call.job.finest);
    return DISFLOW_OK;
}

disflow_status disflow_track(disflow_context *context, const disflow_image *first,
                             const disflow_image *second, const float *points, size_t count,
                             int densify, disflow_match *matches, disflow_error *error) {
    if (count > 0 && (!points || !matches)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s are missing (NULL)",
                       points ? "matches" : "points");
    }
    DF_TRY(df_lock(context, error));
    const tracking work = {.points = points, .matches = matches, .densified = densify != 0};
    return df_unlock(context, track(context, first, second, work, count, error));
}
