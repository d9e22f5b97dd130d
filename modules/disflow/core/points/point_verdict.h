/* SPDX-License-Identifier: Apache-2.0 */
/* Whether a point was found, and how far it may be off. Its own patch may be flat or drowned in
 * noise. Then its surroundings on a coarser level are heard too. No verdict on the frame is. */
#pragma once

#include "points/tracker.h"

/* Squared grey levels; with less, a point could slide along an edge. */
#define DF_LEAST_POINT_TEXTURE 0.02F
/* A guess's match must be this sure, or the point is also looked for as if it had none. */
#define DF_SURE_LOG_ODDS 3.5F

/* `detour` is how far the last descent has moved it. */
df_track df_judge_point(const df_job *job, const df_tracker *tracker, const df_point *point,
                        df_point_match match, float detour);
