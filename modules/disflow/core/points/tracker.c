#include "points/tracker.h"

#include <math.h>

#include "base/bilinear.h"

/* Correlations: from which a point is found; from which no other start is tried; and by which
 * another start must be better. */
#define FOUND_CORRELATION 0.77F
#define SURE_CORRELATION 0.93F
#define CORRELATION_MARGIN 0.02F
/* Without a dense flow to vouch for it, a point's wider surroundings must correlate this well too.
 */
#define SURROUNDINGS_CORRELATION 0.75F
/* Or else its own patch must correlate this well, within this many pixels of its guess. */
#define CERTAIN_CORRELATION 0.97F
#define NEAR_GUESS 3.0F
#define FLOW_TRUST 1.0F /* see df_descend; for the dense flow or a coarser level's match */
#define GUESS_TRUST 0.1F
#define NEIGHBOUR_DISTANCE 3.0F /* pixels of the flow's level, to the other starts */
#define OTHER_START 1.0F        /* pixels by which such a start must differ, to be worth a try */
enum { GUESS_LEVEL = 3 }; /* the first on which a guess is searched: it may be some 30 px off */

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

/* Through the stored levels, from `top` down. Returns the last match, in pixels of the frame. */
static df_point_match descend_levels(const df_job *job, const df_tracker *tracker, float x, float y,
                                     int top, motion start, float trust) {
    df_point_match match = {start.u, start.v, 1, 0};
    for (int scale = top; scale >= df_max(job->finest, 1); scale--) {
        const df_picture levels[2] = {{.level = &tracker->pyramids[0]->levels[scale]},
                                      {.level = &tracker->pyramids[1]->levels[scale]}};
        const float shrink = shrink_of(scale);
        df_point point;
        df_open_point(job, levels, on_level(tracker, x, scale), on_level(tracker, y, scale),
                      &point);
        match = df_descend(job, &point, match.u * shrink, match.v * shrink, trust);
        match.u /= shrink;
        match.v /= shrink;
    }
    return match;
}

static df_point_match better_of(df_point_match first, df_point_match later) {
    return later.correlation > first.correlation + CORRELATION_MARGIN ? later : first;
}

static float open_at_full_size(const df_job *job, const df_tracker *tracker, float x, float y,
                               df_point *point) {
    df_open_point(job, tracker->frames, x, y, point);
    return df_weakest_texture(&point->patch);
}

df_track df_track_along_flow(const df_job *job, const df_tracker *tracker, float x, float y) {
    assert(tracker->flow && tracker->flow_scale >= job->finest);
    df_point point;
    const float texture = open_at_full_size(job, tracker, x, y, &point);
    const motion own = flow_near(tracker, x, y, 0, 0);
    const df_point_match start =
        descend_levels(job, tracker, x, y, tracker->flow_scale - 1, own, FLOW_TRUST);
    df_point_match best = df_descend(job, &point, start.u, start.v, FLOW_TRUST);
    /* Corners often lie on an outline, where the flow is a blend of both sides'. */
    static const float sides[4][2] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    for (int i = 0; i < 4 && best.correlation < SURE_CORRELATION; i++) {
        const motion other = flow_near(tracker, x, y, sides[i][0] * NEIGHBOUR_DISTANCE,
                                       sides[i][1] * NEIGHBOUR_DISTANCE);
        if (fabsf(other.u - start.u) + fabsf(other.v - start.v) > OTHER_START &&
            fabsf(other.u - best.u) + fabsf(other.v - best.v) > OTHER_START) {
            best = better_of(best, df_descend(job, &point, other.u, other.v, FLOW_TRUST));
        }
    }
    const bool found = !tracker->is_cut && best.correlation > FOUND_CORRELATION;
    return (df_track){best, texture, found};
}

static df_track track_from_level(const df_job *job, const df_tracker *tracker, float x, float y,
                                 int top, motion start, df_point *point) {
    const df_point_match coarse = descend_levels(job, tracker, x, y, top, start, GUESS_TRUST);
    const df_point_match match = df_descend(job, point, coarse.u, coarse.v, FLOW_TRUST);
    return (df_track){
        match, 0,
        match.correlation > FOUND_CORRELATION && coarse.correlation > SURROUNDINGS_CORRELATION};
}

df_track df_track_from_guess(const df_job *job, const df_tracker *tracker, float x, float y,
                             float u, float v) {
    df_point point;
    const float texture = open_at_full_size(job, tracker, x, y, &point);
    /* A small thing is lost on the coarser levels, so a guess that is right already is kept. */
    const df_point_match direct = df_descend(job, &point, u, v, GUESS_TRUST);
    df_track track =
        track_from_level(job, tracker, x, y, df_clamp(GUESS_LEVEL, job->finest, job->coarsest),
                         (motion){u, v}, &point);
    if (direct.correlation > CERTAIN_CORRELATION &&
        fabsf(direct.u - u) + fabsf(direct.v - v) < NEAR_GUESS &&
        (!track.found || direct.correlation > track.match.correlation)) {
        track = (df_track){direct, 0, true};
    }
    track.texture = texture;
    return track;
}

df_track df_track_alone(const df_job *job, const df_tracker *tracker, float x, float y) {
    df_point point;
    const float texture = open_at_full_size(job, tracker, x, y, &point);
    df_track track = track_from_level(job, tracker, x, y, job->coarsest, (motion){0, 0}, &point);
    track.texture = texture;
    return track;
}
