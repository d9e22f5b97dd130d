/* SPDX-License-Identifier: Apache-2.0 */
/* Following one point to the second frame, from a guess or along a dense flow, and finishing it at
 * full size. */
#pragma once

#include "points/descent.h"
#include "pyramid/pyramid.h"

typedef struct df_tracker {
    const df_pyramid *pyramids[2];
    df_picture frames[2];
    const df_flow *flow; /* on the level flow_scale; only df_track_along_flow needs it */
    int flow_scale;
    bool expects_errors, has_guesses;
    df_point_search search;
    int top; /* the coarsest level that a point may use; 0 for the frames alone */
} df_tracker;

/* Sets the search and the top level from the settings. */
void df_plan_tracker(const df_job *job, df_tracker *tracker);

typedef struct df_track {
    df_point_match match; /* in pixels of the frame */
    float texture;        /* df_weakest_texture, a pixel of the frame */
    float expected_error; /* NaN unless the tracker expects errors */
    float log_odds;       /* that the match is right */
    bool found;
} df_track;

/* One descent on a stored level, with the patch in `point`. All else is in pixels of the frame. */
df_point_match df_descend_level(const df_job *job, const df_tracker *tracker,
                                df_point_search search, float x, float y, int scale,
                                df_point_match start, float trust, df_point *point);

/* The point lies in the frame. These give its motion, which may lead out of it. */
df_track df_track_along_flow(const df_job *job, const df_tracker *tracker, float x, float y);
df_track df_track_from_guess(const df_job *job, const df_tracker *tracker, float x, float y,
                             float u, float v);
df_track df_track_alone(const df_job *job, const df_tracker *tracker, float x, float y);
