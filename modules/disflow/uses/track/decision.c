/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/tracker.h"

#include <math.h>
#include <string.h>

#include "quality/quality.h"

enum { SURROUNDINGS_LEVEL = 2, OWN_FEATURES = 7, LANES = 16 };

/* A point that is called lost stays lost for the rest of a video, so it gets some benefit of the
 * doubt. */
#define LEAST_LOG_ODDS (-0.5F)
#define SURROUNDINGS_TRUST 0.1F /* see df_descend */

static const df_point_search surroundings = {DF_POINT_SIDE, DF_POINT_SIDE, 8, 0.02F};

/* The classifiers know single patches. This is the correlation at which one would be as far from
 * chance as the window is. */
static float as_of_one_patch(float correlation, float area) {
    return correlation * sqrtf(area / (1 + (area - 1) * correlation * correlation));
}

/* Keeps a feature's logarithm finite, and above what rounding would make of it. */
static float at_least(float value, float least) { return value > 0 ? value + least : least; }

static float classified(const df_job *job, df_classifier_kind kind, const df_cases *one) {
    float results[LANES];
    df_classify(job, kind, one, results);
    return results[0];
}

/* Adds their features to the point's own. Returns their weakest texture, a pixel of the frame. */
static float describe_surroundings(const df_job *job, const df_tracker *tracker,
                                   df_point_match match, const df_cases *one) {
    const int scale = df_clamp(SURROUNDINGS_LEVEL, job->finest, job->coarsest);
    const float size = (float)(1 << scale);
    df_point around;
    const df_point_match wider = df_descend_level(job, tracker, surroundings, one->x, one->y, scale,
                                                  match, SURROUNDINGS_TRUST, &around);
    const float texture = df_weakest_texture(&around.moments);
    const float features[DF_CLASSIFIER_FEATURES - OWN_FEATURES] = {
        at_least(1 - wider.correlation, 0.002F),
        at_least(wider.residual, 0.1F),
        at_least(around.moments.variance, 0.1F),
        at_least(around.moments.xx + around.moments.yy, 0.1F),
        at_least(texture, 0.05F),
        at_least(fabsf(wider.u - match.u) + fabsf(wider.v - match.v), 0.02F),
        size};
    memcpy(one->features + OWN_FEATURES, features, sizeof features);
    return texture / (size * size);
}

df_track df_decide_point(const df_job *job, const df_tracker *tracker, const df_point *point,
                         df_point_match match, float detour) {
    const df_point_moments *own = &point->moments;
    df_track track = {.match = match, .texture = df_weakest_texture(own), .expected_error = NAN};
    float features[DF_CLASSIFIER_FEATURES + LANES] = {
        at_least(1 - as_of_one_patch(match.correlation, point->area), 0.002F),
        at_least(match.residual / sqrtf(point->area), 0.2F),
        at_least(own->variance, 0.1F),
        at_least(own->xx + own->yy, 0.1F),
        at_least(track.texture, 0.05F),
        at_least(own->seen, 0.05F),
        at_least(detour, 0.02F)};
    const df_cases one = {features, 1, 1, point->x, point->y, 0, match.u, match.v};
    track.log_odds = classified(job, DF_CLASSIFY_POINT_ALONE, &one);
    const float enough = tracker->has_guesses ? DF_SURE_LOG_ODDS : DF_LIKELY_LOG_ODDS;
    if (track.log_odds <= enough || track.texture <= DF_LEAST_POINT_TEXTURE) {
        track.texture = fmaxf(track.texture, describe_surroundings(job, tracker, match, &one));
        track.log_odds = classified(job, DF_CLASSIFY_POINT_FOUND, &one);
    } else if (tracker->expects_errors) {
        describe_surroundings(job, tracker, match, &one);
    }
    if (tracker->expects_errors) {
        track.expected_error = exp2f(classified(job, DF_CLASSIFY_POINT_ERROR, &one));
    }
    track.found = track.log_odds > LEAST_LOG_ODDS && track.texture > DF_LEAST_POINT_TEXTURE;
    return track;
}
