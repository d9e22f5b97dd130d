/* SPDX-License-Identifier: Apache-2.0 */
/* The data of the kernels that match a single point. */
#pragma once

#include "base/planes.h"

/* A point's patch lies in a window with room for its gradients and for
 * interpolation, whose rows follow each other, so that vectors of any width serve. */
enum {
    DF_POINT_SIDE = 13,
    DF_WINDOW_PITCH = 16,
    DF_WINDOW_ROWS = 16,
    DF_WINDOW_CENTRE = 7,
    DF_POINT_VALUES = DF_WINDOW_PITCH * (DF_WINDOW_ROWS - 3)
};

/* Aligned, as the patch is, so that no store straddles two cache lines. */
typedef struct df_window {
    _Alignas(64) float greys[DF_WINDOW_PITCH * (DF_WINDOW_ROWS + 1)];
    float has_data[DF_WINDOW_PITCH * (DF_WINDOW_ROWS + 1)]; /* 0 or 1; unset if it is whole */
    bool is_whole;
} df_window;

/* Weighted means over a part of the first frame. */
typedef struct df_point_moments {
    float mean, mean_x, mean_y; /* of the greys, and of the gradients */
    float variance;
    float xx, xy, yy; /* the Hessian */
    float xt, yt;     /* of the gradients with the greys */
    float seen;       /* the share of a whole patch's weight that has data */
} df_point_moments;

/* A patch of the first frame. Its weights add up to 1, and so the sums are weighted means. */
typedef struct df_point_patch {
    _Alignas(64) float weights[DF_POINT_VALUES];
    float greys[DF_POINT_VALUES];                 /* less their mean */
    float x[DF_POINT_VALUES], y[DF_POINT_VALUES]; /* gradients less their mean, times the weights */
    df_point_moments moments;
} df_point_patch;

/* Means of the difference d between the second frame and a patch: alone, squared, times the patch's
 * greys, and times its gradients. */
typedef struct df_point_sums {
    float d, dd, dt, dx, dy;
} df_point_sums;

/* Both take a window's corner. */
typedef void df_load_window_kernel(const int16_t *pixels, ptrdiff_t stride, df_window *out);
typedef void df_load_byte_window_kernel(const uint8_t *bytes, ptrdiff_t stride, df_window *out);
/* Moves its pixels left and up by fractions of a pixel. */
typedef void df_shift_window_kernel(df_window *area, float right, float down);
/* Leaves out the pixels that the second window lacks, unless that is NULL, and those that lie
 * further from the centre than the reach. */
typedef void df_prepare_point_kernel(const df_window *first, const df_window *second, int reach_x,
                                     int reach_y, df_point_patch *out);
/* With the second window moved by fractions of a pixel. */
typedef df_point_sums df_compare_point_kernel(const df_point_patch *patch, const df_window *second,
                                              float right, float down);
/* Adds the products of Scharr's gradients to xx, xy and yy, for the first columns and rows of the
 * window's patch. */
typedef void df_add_gradients_kernel(const df_window *area, int columns, int rows,
                                     df_point_moments *sums);
