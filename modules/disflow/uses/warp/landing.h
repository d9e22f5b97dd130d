/* SPDX-License-Identifier: Apache-2.0 */
/* Where a flow takes a run of pixels, and the weights of the taps around those places. */
#pragma once

#include <math.h>

#include "uses/fields/field_kernels.h"

enum { RUN_PIXELS = 64, MOST_TAPS = 4 };

/* Catmull-Rom's spline, plus this much of a second difference. So a ramp stays straight, and fine
 * detail keeps more of its size. */
#define CUBIC_SHARPENING 0.06F

/* By axis. Places lie within the image. */
typedef struct run_places {
    int32_t whole[2][RUN_PIXELS];
    float share[2][RUN_PIXELS];
} run_places;

/* The run starts at pixel `first` of the span. */
DF_INLINE void land_run(const df_flow_span *span, int first, int width, int height, bool nearest,
                        run_places *out) {
    const int count = df_min(span->count - first, RUN_PIXELS);
    for (int i = 0; i < count; i += VF_COUNT) {
        vf motion[2];
        load_field(span->flow, first + i, count - i, 2, motion);
        const vm known = are_known(motion);
        DF_UNROLL(2)
        for (int axis = 0; axis < 2; axis++) {
            const vf start =
                axis ? vf_set((float)span->y) : vf_from(vi_ramp() + (span->x + first + i));
            const vf place = vf_clamp(start + vf_keep(known, motion[axis]), 0,
                                      (float)((axis ? height : width) - 1));
            const vi whole = vi_truncate(nearest ? place + 0.5F : place);
            vi_store(out->whole[axis] + i, whole);
            vf_store(out->share[axis] + i, place - vf_from(whole));
        }
    }
}

/* Of a vector of places, with 2 or 4 taps along each axis. With 2, only the second's weight is set.
 */
typedef struct tap_weights {
    vf of[2][MOST_TAPS];
} tap_weights;

DF_INLINE tap_weights weigh_taps(const run_places *places, int first, int taps) {
    tap_weights weights = {0};
    DF_UNROLL(2)
    for (int axis = 0; axis < 2; axis++) {
        const vf share = vf_load(places->share[axis] + first), bend = share * (1 - share);
        const vf before = bend * (0.5F * share - (0.5F + CUBIC_SHARPENING));
        const vf after = bend * (-0.5F * share - CUBIC_SHARPENING);
        vf *of = weights.of[axis];
        of[0] = before;
        of[1] = taps == 2 ? share : 1 - share - 2 * before + after;
        of[2] = share + before - 2 * after;
        of[3] = after;
    }
    return weights;
}

DF_INLINE vf blend_taps(const vf values[MOST_TAPS], const vf weights[MOST_TAPS], int taps) {
    return taps == 2 ? vf_lerp(values[0], values[1], weights[1])
                     : values[0] * weights[0] + values[1] * weights[1] + values[2] * weights[2] +
                           values[3] * weights[3];
}

static void resize_flow(const disflow_map *flow, int width, int height, const df_flow_span *span,
                        float *out) {
    const float across = (float)flow->width / (float)width,
                down = (float)flow->height / (float)height;
    for (int i = 0; i < span->count; i += VF_COUNT) {
        const vf at[2] = {(vf_from(vi_ramp() + (span->x + i)) + 0.5F) * across - 0.5F,
                          vf_set(((float)span->y + 0.5F) * down - 0.5F)};
        vf motion[2];
        const vm known = sample_field(flow, NULL, at, motion);
        const vf u = vf_select(known, motion[0] / across, vf_set(NAN)), v = motion[1] / down;
        vf_store(out + 2 * i, vf_zip_low(u, v));
        vf_store(out + 2 * i + VF_COUNT, vf_zip_high(u, v));
    }
}
