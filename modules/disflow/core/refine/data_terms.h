/* SPDX-License-Identifier: Apache-2.0 */
/* The refinement's data terms: constancy of intensity and of its gradient. The derivatives are
 * taken in 16 bits, for a whole block at once. */
#pragma once

#include "refine/refine_rows.h"

/* What allows for the noise of 8-bit frames, where the paper has 0.01 and 0.001: squared grey
 * levels a pixel that are added to a gradient, and the robust penalty's epsilon in pixels. The fine
 * filters blur, and so leave less noise. */
DF_INLINE float least_gradient(bool fine) { return fine ? 0.6F : 0.5F; }
DF_INLINE float data_epsilon(bool fine) { return fine ? 0.07F : 0.17F; }

/* The five warped rows around the one at hand, at the block at hand. */
typedef struct window {
    const int16_t *const *rows;
    ptrdiff_t x, pitch;
} window;

DF_INLINE vs warped_tap(window around, int plane, int dx, int dy) {
    return vs_load(around.rows[2 + dy] + (plane * around.pitch + around.x) + dx);
}

/* From the tap at (-dx, -dy) to that at (dx, dy). */
DF_INLINE vs rise_over(window around, int plane, int dx, int dy) {
    return warped_tap(around, plane, dx, dy) - warped_tap(around, plane, -dx, -dy);
}

/* fine takes the five-point filter. */
DF_INLINE vs slope(window around, int plane, int dx, int dy, bool fine) {
    const vs inner = rise_over(around, plane, dx, dy);
    return fine ? vs_scale(inner, vs_set(32768 * 8 / 12)) -
                      vs_scale(rise_over(around, plane, 2 * dx, 2 * dy), vs_set((32768 + 6) / 12))
                : vs_scale(inner, vs_set(32768 / 2));
}

/* Second differences stop at 256 grey levels, which only the sharpest lines exceed. */
DF_INLINE vs curvature(window around, int plane, int dx, int dy) {
    const vs centre = warped_tap(around, plane, 0, 0);
    return vs_add_clamped(warped_tap(around, plane, dx, dy) - centre,
                          warped_tap(around, plane, -dx, -dy) - centre);
}

DF_INLINE vs twist(window around, int plane) {
    const vs both =
        vs_add_clamped(warped_tap(around, plane, 1, 1) - warped_tap(around, plane, -1, 1),
                       warped_tap(around, plane, -1, -1) - warped_tap(around, plane, 1, -1));
    return vs_scale(both, vs_set(32768 / 4));
}

/* The columns of one parity, times PAIR_GAIN. */
#define PAIR_GAIN 65536.0F
DF_INLINE vf columns_of(vs values, int parity) {
    return vf_from((vi)(parity ? (vu)values & 0xffff0000 : (vu)values << 16));
}

/* Of the mean of the frames, in the unit of their sum. */
typedef struct derivatives {
    vs x, y, t;
    vs xx, xy, yy, xt, yt;
} derivatives;

DF_INLINE derivatives differentiate(window around, int channel, bool fine) {
    const int sum = SUM + 2 * channel, change = CHANGE + 2 * channel;
    const vs t = warped_tap(around, change, 0, 0);
    return (derivatives){.x = slope(around, sum, 1, 0, fine),
                         .y = slope(around, sum, 0, 1, fine),
                         .t = t + t,
                         .xx = curvature(around, sum, 1, 0),
                         .xy = twist(around, sum),
                         .yy = curvature(around, sum, 0, 1),
                         .xt = rise_over(around, change, 1, 0),
                         .yt = rise_over(around, change, 0, 1)};
}

/* The derivatives need data under all their taps. */
DF_INLINE vs least_seen(window around, bool fine) {
    vs least = warped_tap(around, SEEN, 0, 0);
    for (int d = 1; d <= (fine ? 2 : 1); d++) {
        least = vs_min(
            vs_min(least, vs_min(warped_tap(around, SEEN, d, 0), warped_tap(around, SEEN, -d, 0))),
            vs_min(warped_tap(around, SEEN, 0, d), warped_tap(around, SEEN, 0, -d)));
    }
    return least;
}

/* The entries of A and b. */
typedef struct data_term {
    vf xx, xy, yy, xt, yt;
} data_term;

/* x du + y dv + t = 0 */
typedef struct constraint {
    vf x, y, t;
    vf beta; /* normalises it by its gradient */
} constraint;

/* Adds its squared residual to square. */
DF_INLINE constraint constrain(vs x, vs y, vs t, int parity, bool fine, vf *square) {
    const float unit = 2 * DF_GREY * PAIR_GAIN;
    constraint one = {
        .x = columns_of(x, parity), .y = columns_of(y, parity), .t = columns_of(t, parity)};
    one.beta = vf_reciprocal(one.x * one.x + (one.y * one.y + least_gradient(fine) * unit * unit));
    *square += one.beta * one.t * one.t;
    return one;
}

DF_INLINE void add_constraint(data_term *term, constraint one, vf weight) {
    const vf beta_x = one.beta * weight * one.x;
    const vf beta_y = one.beta * weight * one.y;
    term->xx += beta_x * one.x;
    term->xy += beta_x * one.y;
    term->yy += beta_y * one.y;
    term->xt += beta_x * one.t;
    term->yt += beta_y * one.t;
}

DF_INLINE data_term data_terms(const df_refinement *refinement, const derivatives *channel,
                               int channels, vs seen, int parity, bool fine) {
    constraint constraints[3][3];
    const vf least = vf_set(data_epsilon(fine) * data_epsilon(fine));
    vf squares[2] = {least, least};
    for (int c = 0; c < channels; c++, channel++) {
        constraints[c][0] =
            constrain(channel->x, channel->y, channel->t, parity, fine, &squares[0]);
        constraints[c][1] =
            constrain(channel->xx, channel->xy, channel->xt, parity, fine, &squares[1]);
        constraints[c][2] =
            constrain(channel->xy, channel->yy, channel->yt, parity, fine, &squares[1]);
    }
    const vf weight = columns_of(seen, parity);
    const float unit = 1 / (FULLY_SEEN * PAIR_GAIN);
    const vf intensity = weight * (refinement->delta * unit) * vf_reciprocal_sqrt(squares[0]);
    const vf gradient = weight * (refinement->gamma * unit) * vf_reciprocal_sqrt(squares[1]);
    /* Adding to -0 is free: the compiler must keep an addition to +0. */
    const vf none = vf_set(-0.0F);
    data_term term = {none, none, none, none, none};
    for (int c = 0; c < channels; c++) {
        add_constraint(&term, constraints[c][0], intensity);
        add_constraint(&term, constraints[c][1], gradient);
        add_constraint(&term, constraints[c][2], gradient);
    }
    return term;
}
