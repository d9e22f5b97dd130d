/* SPDX-License-Identifier: Apache-2.0 */
/* Reading and writing the planes of following, a vector of pixels at a time. */
#pragma once

#include "base/sample.h"
#include "simd/vec.h"

/* A vector of pixels. */
typedef struct follow_place {
    vf x, y;
    vm is_within; /* the level's width */
    const df_following *state;
    ptrdiff_t at;
} follow_place;

typedef struct follow_motion {
    vf u, v;
} follow_motion;

DF_INLINE vf value_at(const follow_place *place, const float *plane) {
    return vf_load(plane + place->at);
}
DF_INLINE vm flag_at(const follow_place *place, const float *plane) {
    return vf_less(vf_set(0), value_at(place, plane));
}
DF_INLINE follow_motion motion_at(const follow_place *place, const df_flow *flow) {
    return (follow_motion){value_at(place, flow->u), value_at(place, flow->v)};
}

DF_INLINE void put_value(const follow_place *place, float *plane, vf value) {
    vf_store(plane + place->at, vf_keep(place->is_within, value));
}
DF_INLINE void put_flag(const follow_place *place, float *plane, vm flag) {
    put_value(place, plane, vf_keep(flag, vf_set(1)));
}
DF_INLINE void put_motion(const follow_place *place, const df_flow *flow, follow_motion motion) {
    put_value(place, flow->u, motion.u);
    put_value(place, flow->v, motion.v);
}

DF_INLINE follow_motion either_motion(vm mask, follow_motion yes, follow_motion no) {
    return (follow_motion){vf_select(mask, yes.u, no.u), vf_select(mask, yes.v, no.v)};
}
/* No flow runs away, however long a pixel is only predicted. */
DF_INLINE follow_motion moved_by(follow_motion start, follow_motion change, float share) {
    const float most = 2 * DISFLOW_MAX_SIDE;
    return (follow_motion){vf_clamp(start.u + share * change.u, -most, most),
                           vf_clamp(start.v + share * change.v, -most, most)};
}

/* Bilinear, where the motion leads. Outside, the nearest pixel serves. */
DF_INLINE vf sample_along(const follow_place *place, const float *plane, const df_flow *shape,
                          follow_motion motion) {
    const vf x = vf_clamp(place->x + motion.u, 0, (float)(shape->width - 1));
    const vf y = vf_clamp(place->y + motion.v, 0, (float)(shape->height - 1));
    const vi column = vi_truncate(x), row = vi_truncate(y);
    const vf across = x - vf_from(column), down = y - vf_from(row);
    vi index = row * (int)shape->stride + column;
    vf rows[2];
    for (int r = 0; r < 2; r++) {
        vi left, right;
        int32_t at[VF_COUNT];
        store_offsets(&at, index * (int)sizeof(float));
        vi_gather_word_pairs((const uint8_t *)plane, at, &left, &right);
        rows[r] =
            vf_select(vf_less(vf_set(0), across), vf_lerp((vf)left, (vf)right, across), (vf)left);
        index = vi_select(vf_less(vf_set(0), down), index + (int)shape->stride, index);
    }
    return vf_lerp(rows[0], rows[1], down);
}

/* From where the motion leads to the nearest border. Outside, it is negative. */
DF_INLINE vf room_along(const follow_place *place, follow_motion motion) {
    const df_flow *shape = &place->state->flow;
    const vf x = place->x + motion.u, y = place->y + motion.v;
    return vf_min(vf_min(x, (float)(shape->width - 1) - x),
                  vf_min(y, (float)(shape->height - 1) - y));
}

/* The image where the motion leads, in the first frame's light. Returns where it has data. */
DF_INLINE vm look_along(const follow_place *place, follow_motion motion, vf *grey) {
    const df_following *state = place->state;
    const vf sample = sample_along(place, state->image, &state->flow, motion);
    const vm has_data =
        vi_less((vi)vf_abs(sample), (vi)vf_set(DF_UNKNOWN_FROM)) & flag_at(place, state->present);
    *grey = vf_keep(has_data, sample) * state->gain + state->offset;
    return has_data & vf_less(vf_set(-0.25F), room_along(place, motion));
}

typedef struct window_means {
    vf value, square;
} window_means;

DF_INLINE window_means means_around(const follow_place *place, const float *plane) {
    window_means sums = {0};
    for (int dy = -DF_WINDOW_REACH; dy <= DF_WINDOW_REACH; dy++) {
        window_means row = {0};
        DF_UNROLL(5)
        for (int dx = -DF_WINDOW_REACH; dx <= DF_WINDOW_REACH; dx++) {
            const vf value = value_at(place, plane + dy * place->state->flow.stride + dx);
            row = (window_means){row.value + value, row.square + value * value};
        }
        sums = (window_means){sums.value + row.value, sums.square + row.square};
    }
    return (window_means){sums.value * (1.0F / DF_WINDOW_PIXELS),
                          sums.square * (1.0F / DF_WINDOW_PIXELS)};
}

DF_INLINE vm any_around(const follow_place *place, const float *flags) {
    return vf_less(vf_set(0), means_around(place, flags).value);
}
