/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/tracker.h"

#include <math.h>

#include "base/job.h"
#include "uses/fields/bilinear.h"

#define NANOSECONDS_PER_POINT 600.0

static bool starts_inside(const df_job *job, const df_point_list *list, ptrdiff_t index) {
    return df_is_inside(list->points[2 * index], list->points[2 * index + 1], job->width,
                        job->height);
}

bool df_guessed_motion(const df_job *job, const df_point_list *list, ptrdiff_t index, float *u,
                       float *v) {
    if (!list->guesses || !starts_inside(job, list, index)) {
        return false;
    }
    *u = list->guesses[2 * index] - list->points[2 * index];
    *v = list->guesses[2 * index + 1] - list->points[2 * index + 1];
    const float reach = df_level_bounds(job, 0).max_v;
    return fabsf(*u) <= reach && fabsf(*v) <= reach;
}

static void write_result(const df_job *job, const df_point_list *list, ptrdiff_t index,
                         df_track track) {
    const float x = list->points[2 * index] + track.match.u,
                y = list->points[2 * index + 1] + track.match.v;
    const bool found = track.found && df_is_inside(x, y, job->width, job->height);
    list->matches[index] = (disflow_match){x, y, found ? track.match.residual : 0, found};
    if (list->expected_errors) {
        list->expected_errors[index] = found ? track.expected_error : NAN;
    }
}

typedef struct passing {
    const df_point_list *list;
    df_point_pass pass;
} passing;

static void track_some(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const passing *work = argument;
    const df_point_list *list = work->list;
    for (ptrdiff_t i = begin; i < end; i++) {
        const float x = list->points[2 * i], y = list->points[2 * i + 1];
        float u = 0, v = 0;
        const bool has_guess = df_guessed_motion(job, list, i, &u, &v);
        if (work->pass == DF_FROM_GUESSES) {
            df_track track =
                has_guess ? df_track_from_guess(job, list->tracker, x, y, u, v) : (df_track){0};
            track.found &= track.log_odds > DF_SURE_LOG_ODDS;
            write_result(job, list, i, track);
            if (list->textures) {
                const df_method *method = list->tracker->method;
                list->textures[i] =
                    starts_inside(job, list, i)
                        ? df_window_texture(job, &list->tracker->first_alone, x, y,
                                            method->point_window_width, method->point_window_height)
                        : 0;
            }
        } else if (!list->matches[i].found && starts_inside(job, list, i)) {
            const df_track track = df_track_again(
                job, list->tracker, x, y,
                work->pass == DF_ALONE ? df_track_alone(job, list->tracker, x, y)
                                       : df_track_along_flow(job, list->tracker, x, y));
            const df_track guessed =
                has_guess ? df_track_from_guess(job, list->tracker, x, y, u, v) : track;
            const bool is_better = track.found && (track.log_odds > guessed.log_odds ||
                                                   guessed.log_odds > DF_SURE_LOG_ODDS);
            write_result(job, list, i, is_better ? track : guessed);
        }
    }
}

void df_track_points(const df_job *job, const df_point_list *list, df_point_pass pass) {
    assert(list->count > 0);
    const bool is_idle = pass == DF_FROM_GUESSES && !list->guesses && !list->textures;
    df_parallel(job, list->count, is_idle ? 0 : NANOSECONDS_PER_POINT * list->count, track_some,
                &(passing){list, pass});
}

bool df_has_lost_points(const df_job *job, const df_point_list *list) {
    for (int i = 0; i < list->count; i++) {
        if (!list->matches[i].found && starts_inside(job, list, i)) {
            return true;
        }
    }
    return false;
}
