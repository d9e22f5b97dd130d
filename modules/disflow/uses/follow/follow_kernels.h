/* SPDX-License-Identifier: Apache-2.0 */
/* Making candidate flows, and concluding a frame. doc/algorithm.md explains the method. */
#pragma once

#include <math.h>

#include "simd/median_of_9.h"
#include "uses/follow/match_kernels.h"

/* The newest frame's share in the running means. */
#define SLOW_LOOK_RATE 0.25F
#define RECENT_LOOK_RATE 0.5F
#define VELOCITY_RATE 0.25F
/* A chain that meets a nearer thing is pushed along its edge, and squeezed to under this. */
#define LEAST_STRETCH 0.4F
#define VIEW_MARGIN 1.0F /* pixels of the level */

DF_INLINE void compose(const follow_place *place, const df_flow *first, const df_flow *then,
                       ptrdiff_t at) {
    const follow_motion start = {vf_load(first->u + at), vf_load(first->v + at)};
    const follow_motion onward = {sample_along(place, then->u, then, start),
                                  sample_along(place, then->v, then, start)};
    put_motion(place, &place->state->spare, moved_by(start, onward, 1));
}

/* Of the three rows' medians. Where a neighbour has no data, the pixel itself serves. */
DF_INLINE vf median_around(const follow_place *place, const float *plane) {
    const vf own = value_at(place, plane);
    vf rows[3], row[3];
    for (int r = 0; r < 3; r++) {
        for (int k = 0; k < 3; k++) {
            const ptrdiff_t offset = (r - 1) * place->state->flow.stride + k - 1;
            row[k] = vf_select(flag_at(place, place->state->present + offset),
                               value_at(place, plane + offset), own);
        }
        rows[r] = median_of_3(row[0], row[1], row[2]);
    }
    return median_of_3(rows[0], rows[1], rows[2]);
}

DF_INLINE follow_motion affine_at(const follow_place *place, const df_affine_flow *flow) {
    const float(*terms)[3] = flow->terms;
    return (follow_motion){terms[0][0] * place->x + terms[0][1] * place->y + terms[0][2],
                           terms[1][0] * place->x + terms[1][1] * place->y + terms[1][2]};
}

DF_INLINE follow_motion trend_at(const follow_place *place) {
    return affine_at(place, &place->state->trend);
}

DF_INLINE follow_motion expected_motion(const follow_place *place) {
    return moved_by(motion_at(place, &place->state->prediction), trend_at(place), 1);
}

/* What moves unlike the trend is another thing, and counts little for the plain parts around it. */
DF_INLINE void find_textured(const follow_place *place) {
    const df_following *state = place->state;
    const follow_motion own = moved_by(motion_at(place, &state->best), trend_at(place), -1);
    const vf likeness = 1 / (1 + (own.u * own.u + own.v * own.v));
    const vf weight = vf_keep(~any_around(place, state->unmatched),
                              value_at(place, state->texture_share) * likeness);
    put_value(place, state->sure, weight);
    put_motion(place, &state->spare, (follow_motion){own.u * weight, own.v * weight});
}

DF_INLINE void find_sure(const follow_place *place) {
    const df_following *state = place->state;
    const vm sure = ~any_around(place, state->unmatched);
    put_flag(place, state->sure, sure);
    put_motion(
        place, &state->spare,
        either_motion(sure, moved_by(motion_at(place, &state->best), expected_motion(place), -1),
                      (follow_motion){0}));
}

DF_INLINE follow_motion predicted_motion(const follow_place *place) {
    return moved_by(expected_motion(place), motion_at(place, &place->state->spare), 1);
}

/* A pixel that the camera has left behind could match only a look-alike, so it is not looked for.
 * One that has left by its own motion is, since it may turn back. */
DF_INLINE void predict(const follow_place *place) {
    const df_following *state = place->state;
    const follow_motion best = either_motion(
        flag_at(place, state->unmatched), predicted_motion(place), motion_at(place, &state->best));
    const follow_motion with_scene = moved_by(affine_at(place, &state->scene), trend_at(place), 1);
    const vm is_near_view = vf_less(vf_set(-VIEW_MARGIN),
                                    vf_max(room_along(place, best), room_along(place, with_scene)));
    put_motion(place, &state->best, best);
    put_value(place, state->limit, vf_keep(is_near_view, value_at(place, state->limit)));
    put_value(place, state->cost, vf_set(INFINITY));
    put_value(place, state->unmatched, vf_set(1));
}

DF_INLINE vm is_squeezed(const follow_place *place) {
    const df_following *state = place->state;
    vm squeezed = vf_less(vf_set(1), vf_set(0));
    for (int axis = 0; axis < 2; axis++) {
        const ptrdiff_t step = DF_WINDOW_REACH * (axis ? state->flow.stride : 1);
        const vf share = value_at(place, state->present + step) *
                         value_at(place, state->present - step) * (0.5F / DF_WINDOW_REACH);
        const vf u =
            (value_at(place, state->chain.u + step) - value_at(place, state->chain.u - step)) *
                share +
            (float)(1 - axis);
        const vf v =
            (value_at(place, state->chain.v + step) - value_at(place, state->chain.v - step)) *
                share +
            (float)axis;
        squeezed |= vf_less(u * u + v * v, vf_set(LEAST_STRETCH * LEAST_STRETCH));
    }
    return squeezed;
}

DF_INLINE void adapt_look(const follow_place *place, df_reference reference, vm mask, vf grey,
                          float rate) {
    float *look = place->state->looks[reference];
    put_value(place, look, vf_lerp(value_at(place, look), grey, vf_keep(mask, vf_set(rate))));
}

/* A pixel that matches nowhere is still visible while its chain holds, as on a thing that changes
 * its shape. Its prediction goes on regardless, in case the chain has caught another thing. */
DF_INLINE void conclude(const follow_place *place) {
    const df_following *state = place->state;
    const vm matched = ~flag_at(place, state->unmatched), sure = flag_at(place, state->sure);
    const vm is_placed =
        vf_less(value_at(place, state->cost), value_at(place, state->limit)); /* maybe outside */
    const vm holds = ~is_placed & ~flag_at(place, state->occlusion_score) &
                     any_around(place, state->alike) & ~is_squeezed(place);
    const follow_motion best = motion_at(place, &state->best),
                        prediction = either_motion(sure, best, predicted_motion(place));
    const follow_motion surprise = moved_by(prediction, motion_at(place, &state->prediction), -1);
    const float rate =
        VELOCITY_RATE * (float)state->frames < 1 ? 1 / (float)state->frames : VELOCITY_RATE;
    put_motion(place, &state->velocity,
               moved_by(motion_at(place, &state->velocity), surprise, rate));
    put_motion(place, &state->prediction, prediction);
    const follow_motion flow = either_motion(
        matched, best, either_motion(holds, motion_at(place, &state->chain), prediction));
    put_motion(place, &state->flow, flow);
    vf grey;
    const vm visible = look_along(place, flow, &grey) & (matched | holds);
    put_value(place, state->occlusion_score, vf_select(visible, vf_set(-1), vf_set(1)));
    put_value(place, state->limit,
              vf_select(matched, vf_set(DF_STAYING_COST), vf_set(DF_RETURNING_COST)));
    adapt_look(place, DF_SLOW_LOOK, sure & visible, grey, SLOW_LOOK_RATE);
    adapt_look(place, DF_RECENT_LOOK, visible, grey, RECENT_LOOK_RATE);
}

static void follow_row(const df_follow_task *task, int y) {
    const df_following state = *task->state;
    for (int x = 0; x < state.flow.width; x += VF_COUNT) {
        const follow_place place = {vf_from(vi_ramp() + x), vf_set((float)y),
                                    vm_first(state.flow.width - x), &state,
                                    y * state.flow.stride + x};
        const ptrdiff_t at = y * task->flow.stride + x;
        switch (task->step) {
        case DF_COMPOSE:
            compose(&place, &task->flow, &task->other, at);
            break;
        case DF_WARP:
            find_residuals(&place,
                           (follow_motion){vf_load(task->flow.u + at), vf_load(task->flow.v + at)});
            break;
        case DF_SCORE_CHAIN:
            score_chain(&place);
            break;
        case DF_TAKE_MEDIAN:
            put_motion(&place, &state.spare,
                       (follow_motion){median_around(&place, state.best.u),
                                       median_around(&place, state.best.v)});
            break;
        case DF_FIND_TEXTURED:
            find_textured(&place);
            break;
        case DF_ADD_TREND:
            put_motion(&place, &state.spare,
                       moved_by(motion_at(&place, &state.spare), trend_at(&place), 1));
            break;
        case DF_OFFER:
            offer_candidate(&place,
                            (follow_motion){vf_load(task->flow.u + at), vf_load(task->flow.v + at)},
                            task->advantage);
            break;
        case DF_FIND_SURE:
            find_sure(&place);
            break;
        case DF_PREDICT:
            predict(&place);
            break;
        case DF_CONCLUDE:
            conclude(&place);
            break;
        }
    }
}
