/* SPDX-License-Identifier: Apache-2.0 */
/* Bilinear interpolation at one point, for the calls that follow single points. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Two neighbouring columns or rows, and the second one's share. */
typedef struct df_taps {
    int index[2];
    float share;
} df_taps;

/* position is finite; outside, the nearest column serves. At a whole position both are the same. */
static inline df_taps df_taps_at(float position, int size) {
    const float inside = position < 0                   ? 0
                         : position < (float)(size - 1) ? position
                                                        : (float)(size - 1);
    const int first = (int)inside;
    const float share = inside - (float)first;
    return (df_taps){{first, first + (share > 0)}, share};
}

/* corners go row by row. */
static inline float df_interpolate(const float corners[4], df_taps x, df_taps y) {
    const float above = corners[0] + (corners[1] - corners[0]) * x.share;
    const float below = corners[2] + (corners[3] - corners[2]) * x.share;
    return above + (below - above) * y.share;
}

static inline float df_sample_plane(const float *plane, ptrdiff_t stride, df_taps x, df_taps y) {
    const float *above = plane + y.index[0] * stride;
    const float *below = plane + y.index[1] * stride;
    return df_interpolate(
        (const float[]){above[x.index[0]], above[x.index[1]], below[x.index[0]], below[x.index[1]]},
        x, y);
}

/* Within the frame's pixels; false for NaN. */
static inline bool df_is_inside(float x, float y, int width, int height) {
    return x >= -0.5F && x <= (float)width - 0.5F && y >= -0.5F && y <= (float)height - 0.5F;
}
