/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/tracker.h"

#include <math.h>

#include "uses/fields/bilinear.h"

/* Correlations: from which no other start is tried, and by which another must be better. */
#define SURE_CORRELATION 0.93F
#define CORRELATION_MARGIN 0.02F
/* A guess is kept if the patch correlates this well, within this many pixels of it. */
#define CERTAIN_CORRELATION 0.97F
#define NEAR_GUESS 3.0F
#define FLOW_TRUST 1.0F /* see df_descend; for the dense flow or a coarser level's match */
#define GUESS_TRUST 0.1F
#define NEIGHBOUR_DISTANCE 3.0F /* pixels of the flow's level, to the other starts */
#define OTHER_START 1.0F        /* pixels by which such a start must differ, to be worth a try */
enum { GUESS_LEVEL = 3 }; /* the first on which a guess is searched: it may be some 30 px off */

/* OpenCV's defaults, which the settings' are too. Under our pyramid, one patch does better than a
 * window of that side. And from that level on, all levels are used. */
enum { USUAL_WINDOW = 21, USUAL_MAX_LEVEL = 3 };

static int side_of(int window, bool has_levels) {
    return has_levels && window <= USUAL_WINDOW ? df_min(window, DF_POINT_SIDE) : window;
}

void df_plan_tracker(df_job *job, df_tracker *tracker) {
    const df_method *method = tracker->method;
    const int window = df_max(method->point_window_width, method->point_window_height);
    /* There a patch of the dense flow covers as much as the window does on the level asked for. */
    const int alike =
        method->point_max_level + (int)fmax(ceil(log2((double)window / method->patch_size)), 0);
    tracker->usual_top = job->coarsest;
    /* A point's own patch reaches as far from one level above that. */
    while (method->use_point_finishing && method->coarsest_scale < 0 &&
           job->coarsest <= method->point_max_level &&
           df_level_side(df_min(job->width, job->height), job->coarsest + 1) >= DF_POINT_SIDE - 2) {
        job->coarsest++;
    }
    if (method->point_max_level == 0 || method->point_iterations == 0) {
        tracker->top = 0;
    } else {
        tracker->top = method->point_max_level < USUAL_MAX_LEVEL
                           ? df_clamp(alike, job->finest_searched, job->coarsest)
                           : job->coarsest;
    }
    const bool has_levels = method->point_max_level > 0;
    tracker->search = (df_point_search){side_of(method->point_window_width, has_levels),
                                        side_of(method->point_window_height, has_levels),
                                        method->point_iterations, (float)method->point_tolerance};
}

typedef struct motion {
    float u, v;
} motion;

static float shrink_of(int scale) { return 1 / (float)(1 << scale); }

static float on_level(const df_tracker *tracker, float position, int scale) {
    return (position - df_level_origin(tracker->pyramids[0], scale)) * shrink_of(scale);
}

/* In pixels of the frame; dx and dy are in those of the flow. */
static motion flow_near(const df_tracker *tracker, float x, float y, float dx, float dy) {
    const df_flow *flow = tracker->flow;
    const df_taps across = df_taps_at(on_level(tracker, x, tracker->flow_scale) + dx, flow->width);
    const df_taps down = df_taps_at(on_level(tracker, y, tracker->flow_scale) + dy, flow->height);
    const float size = (float)(1 << tracker->flow_scale);
    return (motion){size * df_sample_plane(flow->u, flow->stride, across, down),
                    size * df_sample_plane(flow->v, flow->stride, across, down)};
}

df_point_match df_descend_level(const df_job *job, const df_tracker *tracker,
                                df_point_search search, float x, float y, int scale,
                                df_point_match start, float trust, df_point *point) {
    const df_picture levels[2] = {{.level = &tracker->pyramids[0]->levels[scale]},
                                  {.level = &tracker->pyramids[1]->levels[scale]}};
    const float shrink = shrink_of(scale);
    df_open_point(job, levels, search, on_level(tracker, x, scale), on_level(tracker, y, scale),
                  point);
    df_point_match match = df_descend(job, point, start.u * shrink, start.v * shrink, trust);
    match.u /= shrink;
    match.v /= shrink;
    return match;
}

/* Through the stored levels, from `top` down. Returns the last match. */
static df_point_match descend_levels(const df_job *job, const df_tracker *tracker, float x, float y,
                                     int top, motion start, float trust) {
    df_point_match match = {start.u, start.v, 1, 0};
    for (int scale = top; scale >= df_max(job->finest, 1); scale--) {
        df_point point;
        match = df_descend_level(job, tracker, tracker->search, x, y, scale, match, trust, &point);
    }
    return match;
}

static df_point_match better_of(df_point_match first, df_point_match later) {
    return later.correlation > first.correlation + CORRELATION_MARGIN ? later : first;
}

static float distance(df_point_match match, float u, float v) {
    return fabsf(match.u - u) + fabsf(match.v - v);
}

df_track df_track_along_flow(const df_job *job, const df_tracker *tracker, float x, float y) {
    assert(tracker->flow && tracker->flow_scale >= job->finest);
    const motion own = flow_near(tracker, x, y, 0, 0);
    df_prefetch_window(tracker->frames[0].frame, (int)x, (int)y);
    df_prefetch_window(tracker->frames[1].frame, (int)(x + own.u), (int)(y + own.v));
    const df_point_match start =
        descend_levels(job, tracker, x, y, tracker->flow_scale - 1, own, FLOW_TRUST);
    df_point point;
    df_open_point(job, tracker->frames, tracker->search, x, y, &point);
    df_point_match best = df_descend(job, &point, start.u, start.v, FLOW_TRUST);
    /* Corners often lie on an outline, where the flow is a blend of both sides'. */
    static const float sides[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int i = 0; i < 4 && best.correlation < SURE_CORRELATION; i++) {
        const motion other = flow_near(tracker, x, y, sides[i][0] * NEIGHBOUR_DISTANCE,
                                       sides[i][1] * NEIGHBOUR_DISTANCE);
        if (distance(start, other.u, other.v) > OTHER_START &&
            distance(best, other.u, other.v) > OTHER_START) {
            best = better_of(best, df_descend(job, &point, other.u, other.v, FLOW_TRUST));
        }
    }
    return df_decide_point(job, tracker, &point, best, distance(best, start.u, start.v));
}

static df_track track_from_level(const df_job *job, const df_tracker *tracker, int top,
                                 motion start, df_point *point) {
    const df_point_match coarse =
        descend_levels(job, tracker, point->x, point->y, top, start, GUESS_TRUST);
    const df_point_match match =
        df_descend(job, point, coarse.u, coarse.v, top > 0 ? FLOW_TRUST : 0);
    return df_decide_point(job, tracker, point, match, distance(match, coarse.u, coarse.v));
}

df_track df_track_from_guess(const df_job *job, const df_tracker *tracker, float x, float y,
                             float u, float v) {
    df_point point;
    df_open_point(job, tracker->frames, tracker->search, x, y, &point);
    const df_track track =
        track_from_level(job, tracker, df_min(df_max(GUESS_LEVEL, job->finest), tracker->top),
                         (motion){u, v}, &point);
    /* A small thing is lost on the coarser levels, so a guess that is right already is kept. */
    const df_point_match direct = df_descend(job, &point, u, v, GUESS_TRUST);
    if (direct.correlation > CERTAIN_CORRELATION && distance(direct, u, v) < NEAR_GUESS &&
        (!track.found || direct.correlation > track.match.correlation + CORRELATION_MARGIN)) {
        df_track kept = df_decide_point(job, tracker, &point, direct, distance(direct, u, v));
        kept.log_odds = INFINITY;
        kept.found = kept.texture > DF_LEAST_POINT_TEXTURE;
        return kept;
    }
    return track;
}

df_track df_track_alone(const df_job *job, const df_tracker *tracker, float x, float y) {
    df_point point;
    df_open_point(job, tracker->frames, tracker->search, x, y, &point);
    return track_from_level(job, tracker, tracker->top, (motion){0, 0}, &point);
}

df_track df_track_again(const df_job *job, const df_tracker *tracker, float x, float y,
                        df_track first) {
    const bool has_had_it = !tracker->flow && tracker->top > 0;
    if (first.log_odds > DF_LIKELY_LOG_ODDS || has_had_it || tracker->search.steps == 0) {
        return first;
    }
    /* Without a pyramid, a level serves only as the blur that fine texture needs. */
    const int top =
        tracker->top > 0 ? df_min(tracker->top, tracker->method->point_max_level + 1) : 1;
    df_point point;
    df_open_point(job, tracker->frames, tracker->search, x, y, &point);
    const df_point_match coarse = descend_levels(
        job, tracker, x, y, df_clamp(top, job->finest, job->coarsest), (motion){0, 0}, GUESS_TRUST);
    if (distance(first.match, coarse.u, coarse.v) < OTHER_START) {
        return first;
    }
    const df_point_match match = df_descend(job, &point, coarse.u, coarse.v, FLOW_TRUST);
    if (match.correlation < first.match.correlation + CORRELATION_MARGIN) {
        return first;
    }
    const df_track second =
        df_decide_point(job, tracker, &point, match, distance(match, coarse.u, coarse.v));
    if (!second.found || second.log_odds <= DF_LIKELY_LOG_ODDS) {
        return first;
    }
    first.found = false; /* if the point lies beyond the reach that was asked for */
    return tracker->top > 0 || (fabsf(match.u) < (float)tracker->search.width &&
                                fabsf(match.v) < (float)tracker->search.height)
               ? second
               : first;
}
