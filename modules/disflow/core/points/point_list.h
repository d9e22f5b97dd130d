/* SPDX-License-Identifier: Apache-2.0 */
/* A caller's points, and where their results go. */
#pragma once

#include "points/tracker.h"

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
