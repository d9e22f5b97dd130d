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
    bool is_cut; /* the frames show different scenes, so that the flow means nothing */
} df_tracker;

typedef struct df_track {
    df_point_match match; /* in pixels of the frame */
    float texture;        /* df_weakest_texture, at full size */
    bool found;
} df_track;

/* The point lies in the frame. These give its motion, which may lead out of it. */
df_track df_track_along_flow(const df_job *job, const df_tracker *tracker, float x, float y);
df_track df_track_from_guess(const df_job *job, const df_tracker *tracker, float x, float y,
                             float u, float v);
df_track df_track_alone(const df_job *job, const df_tracker *tracker, float x, float y);
