/* SPDX-License-Identifier: Apache-2.0 */
/* Following one point to the second frame, from a guess or along a dense flow, and finishing it at
 * full size. */
#pragma once

#include "pipeline/plan.h"
#include "pyramid/pyramid.h"
#include "uses/track/comparison.h"

typedef struct df_tracker {
    const df_method *method;
    const df_pyramid *pyramids[2];
    df_picture frames[2];
    df_picture first_alone; /* read with a range of its own */
    const df_flow *flow;    /* on the level flow_scale; only df_track_along_flow needs it */
    int flow_scale;
    bool expects_errors, has_guesses;
    df_point_search search;
    int top;       /* the coarsest level that a point may use; 0 for the frames alone */
    int usual_top; /* that of a dense flow of such frames */
} df_tracker;

/* Sets the search and the top levels from its method, and gives the job the levels for them. */
void df_plan_tracker(df_job *job, df_tracker *tracker);

typedef struct df_track {
    df_point_match match; /* in pixels of the frame */
    float texture;        /* df_weakest_texture, or that of its surroundings */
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
/* Gives a track that is in doubt a second try, from coarse to fine on the point's own patch. */
df_track df_track_again(const df_job *job, const df_tracker *tracker, float x, float y,
                        df_track first);

/* Whether a point was found, and how far it may be off. Its own patch may be flat or drowned in
 * noise. Then its surroundings on a coarser level count too. The match quality of the frames does
 * not. */

/* Squared grey levels; with less, a point could slide along an edge. */
#define DF_LEAST_POINT_TEXTURE 0.02F
/* From these odds on its own patch, the surroundings would overrule one point in 500. */
#define DF_LIKELY_LOG_ODDS 2.0F
/* A guess's match must be this sure, or the point is also looked for as if it had none. */
#define DF_SURE_LOG_ODDS 3.5F

/* `detour` is how far the last descent has moved it. */
df_track df_decide_point(const df_job *job, const df_tracker *tracker, const df_point *point,
                         df_point_match match, float detour);

/* A caller's points, and where their results go. */

typedef struct df_point_list {
    const df_tracker *tracker;
    const float *points, *guesses; /* the second is optional */
    disflow_match *matches;
    float *textures, *expected_errors; /* optional */
    int count;
} df_point_list;

/* False if the point has no guess of any use. */
bool df_guessed_motion(const df_job *job, const df_point_list *list, ptrdiff_t index, float *u,
                       float *v);

typedef enum df_point_pass {
    DF_FROM_GUESSES, /* it comes first, and writes every result; one without a guess is not found */
    DF_ALONG_FLOW,   /* these two take the points that are not found yet */
    DF_ALONE
} df_point_pass;

void df_track_points(const df_job *job, const df_point_list *list, df_point_pass pass);
/* Whether any point in the frame is not found yet. */
bool df_has_lost_points(const df_job *job, const df_point_list *list);

/* Correspondences at given points, as in the paper's section 3.2. */

/* Along the tracker's flow if it has one; else each is searched on its own, down to the finest
 * level. */
void df_track_as_in_paper(const df_job *job, const df_point_list *list);
