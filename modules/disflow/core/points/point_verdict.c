/* SPDX-License-Identifier: Apache-2.0 */
#include "points/point_verdict.h"

#include <math.h>

#include "verdict/judge.h"

enum { SURROUNDINGS_LEVEL = 2, LANES = 16 };

/* A point that is called lost stays lost for the rest of a video, so it gets some benefit of the
 * doubt. */
#define LEAST_LOG_ODDS (-0.5F)
#define SURROUNDINGS_TRUST 0.1F /* see df_descend */

static const df_point_search surroundings = {DF_POINT_SIDE, DF_POINT_SIDE, 8, 0.02F};

/* The judges know single patches. This is the correlation at which one would be as far from chance
 * as the window is. */
static float as_of_one_patch(float correlation, float area) {
    return correlation * sqrtf(area / (1 + (area - 1) * correlation * correlation));
}

/* Keeps a feature's logarithm finite, and above what rounding would make of it. */
static float at_least(float value, float least) { return value > 0 ? value + least : least; }

df_track df_judge_point(const df_job *job, const df_tracker *tracker, const df_point *point,
                        df_point_match match, float detour) {
    const int scale = df_clamp(SURROUNDINGS_LEVEL, job->finest, job->coarsest);
    const float size = (float)(1 << scale);
    df_point around;
    const df_point_match wider = df_descend_level(job, tracker, surroundings, point->x, point->y,
                                                  scale, match, SURROUNDINGS_TRUST, &around);
    const df_point_moments *own = &point->moments;
    const float texture = df_weakest_texture(own),
                texture_around = df_weakest_texture(&around.moments);
    float features[DF_JUDGE_FEATURES + LANES] = {
        at_least(1 - as_of_one_patch(match.correlation, point->area), 0.002F),
        at_least(match.residual / sqrtf(point->area), 0.2F),
        at_least(own->variance, 0.1F),
        at_least(own->xx + own->yy, 0.1F),
        at_least(texture, 0.05F),
        at_least(own->seen, 0.05F),
        at_least(detour, 0.02F),
        at_least(1 - wider.correlation, 0.002F),
        at_least(wider.residual, 0.1F),
        at_least(around.moments.variance, 0.1F),
        at_least(around.moments.xx + around.moments.yy, 0.1F),
        at_least(texture_around, 0.05F),
        at_least(fabsf(wider.u - match.u) + fabsf(wider.v - match.v), 0.02F),
        size};
    float log_odds[LANES], log_bound[LANES];
    const df_cases cases = {features, 1, 1, point->x, point->y, 0, match.u, match.v};
    df_judge_cases(job, DF_JUDGE_POINT_FOUND, &cases, log_odds);
    if (tracker->expects_errors) {
        df_judge_cases(job, DF_JUDGE_POINT_ERROR, &cases, log_bound);
    }
    const float firmest = fmaxf(texture, texture_around / (size * size));
    return (df_track){match, firmest, tracker->expects_errors ? exp2f(log_bound[0]) : NAN,
                      log_odds[0],
                      log_odds[0] > LEAST_LOG_ODDS && firmest > DF_LEAST_POINT_TEXTURE};
}
