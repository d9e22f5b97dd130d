/* SPDX-License-Identifier: Apache-2.0 */
/* How well a candidate flow matches, and the choice among candidates. */
#pragma once

#include "uses/follow/places.h"

/* A right match still leaves the residual of this many pixels of misalignment, and of these shares
 * of the brightness: in its detail, and in its mean. A cost is in units of that and the noise. */
#define MISALIGNMENT 0.3F
#define DETAIL_LIGHT_SHARE 0.01F
#define MEAN_LIGHT_SHARE 0.07F
#define SLOW_LOOK_COST 0.5F /* is added, since that look may have drifted */
#define LEAST_LEAP 3.0F     /* pixels of the level; drift is less */
#define TEXTURED_OUTSIDE_COST 10.0F
#define PLAIN_TEXTURE 3.0F /* times the noise; at twice this, a pixel counts as fully textured */

DF_INLINE vf cost_against(const follow_place *place, df_reference reference) {
    const df_following *state = place->state;
    const window_means means = means_around(place, state->residuals[reference]);
    const vf offset = means.value * means.value;
    return (means.square - offset) * value_at(place, state->detail_weight) +
           offset * value_at(place, state->mean_weight);
}

DF_INLINE vf match_cost(const follow_place *place) {
    return vf_min(cost_against(place, DF_FIRST_LOOK),
                  cost_against(place, DF_SLOW_LOOK) + SLOW_LOOK_COST);
}

DF_INLINE void find_residuals(const follow_place *place, follow_motion candidate) {
    const df_following *state = place->state;
    vf grey;
    const vm seen = look_along(place, candidate, &grey);
    put_value(place, state->warped, grey);
    put_flag(place, state->seen, seen);
    for (int i = 0; i < DF_REFERENCES; i++) {
        put_value(place, state->residuals[i],
                  vf_keep(seen, grey - value_at(place, state->looks[i])));
    }
}

/* The mean squared gradient of the slow look, from the window's own differences. */
DF_INLINE vf texture_around(const follow_place *place) {
    const df_following *state = place->state;
    const ptrdiff_t stride = state->flow.stride;
    const float *look = state->looks[DF_SLOW_LOOK];
    vf sum = {0};
    DF_UNROLL(18)
    for (int k = 0; k < 2 * 9; k++) {
        const ptrdiff_t centre = (k / 3 % 3 - 1) * stride + k % 3 - 1, step = k < 9 ? 1 : stride;
        const vf slope =
            (value_at(place, look + centre + step) - value_at(place, look + centre - step)) *
            value_at(place, state->present + centre + step) *
            value_at(place, state->present + centre - step);
        sum += slope * slope;
    }
    return sum * (1.0F / (4 * 9));
}

DF_INLINE void score_chain(const follow_place *place) {
    const df_following *state = place->state;
    const vf look = value_at(place, state->looks[DF_SLOW_LOOK]), square = look * look;
    const vf texture = texture_around(place), ratio = texture / (PLAIN_TEXTURE * state->noise);
    put_value(place, state->texture_share, vf_clamp(ratio - 1, 0, 1));
    const vf allowed = state->noise + MISALIGNMENT * MISALIGNMENT * texture +
                       DETAIL_LIGHT_SHARE * DETAIL_LIGHT_SHARE * square;
    put_value(place, state->detail_weight, 1 / allowed);
    put_value(place, state->mean_weight,
              1 / (allowed + MEAN_LIGHT_SHARE * MEAN_LIGHT_SHARE * square));
    const vm matches =
        flag_at(place, state->seen) & vf_less(match_cost(place), value_at(place, state->limit));
    put_flag(place, state->unmatched, flag_at(place, state->occlusion_score) | ~matches);
    put_flag(place, state->alike,
             flag_at(place, state->seen) &
                 vf_less(cost_against(place, DF_RECENT_LOOK), vf_set(DF_STAYING_COST)));
    put_motion(place, &state->best, motion_at(place, &state->chain));
    put_motion(
        place, &state->prediction,
        moved_by(motion_at(place, &state->prediction), motion_at(place, &state->velocity), 1));
}

/* A plain pixel matches in many places, so a match is no reason to keep it in the frame. Outside,
 * it costs what noise would. */
DF_INLINE void offer_candidate(const follow_place *place, follow_motion candidate,
                               df_advantage advantage) {
    const df_following *state = place->state;
    const vf outside = state->noise * value_at(place, state->detail_weight) +
                       value_at(place, state->texture_share) * TEXTURED_OUTSIDE_COST;
    const vf cost = vf_select(flag_at(place, state->seen), match_cost(place), outside),
             before = value_at(place, state->cost);
    const follow_motion leap = moved_by(candidate, motion_at(place, &state->best), -1);
    const vm is_far = vf_less(vf_set(LEAST_LEAP), vf_abs(leap.u) + vf_abs(leap.v));
    const vf lead = vf_select(is_far, vf_set(advantage.when_far), vf_set(advantage.when_near));
    const vm wins = vf_less(cost - lead, before) & vf_less(cost, value_at(place, state->limit));
    put_motion(place, &state->best, either_motion(wins, candidate, motion_at(place, &state->best)));
    put_value(place, state->cost, vf_select(wins, cost, before));
    put_value(place, state->unmatched,
              vf_select(wins, 1 - value_at(place, state->seen), value_at(place, state->unmatched)));
}
