/* SPDX-License-Identifier: Apache-2.0 */
/* The data of the kernels that follow a change of light. */
#pragma once

#include "base/planes.h"

/* Planes of one level to work in, with rows like a flow's. */
typedef struct df_light_buffers {
    float *own, *other, *weight, *spare;
    float *row;
    ptrdiff_t stride;
    int width, height;
} df_light_buffers;

/* What a row adds to the evidence of a change. */
typedef struct df_light_sums {
    float proven, followed, expected;
} df_light_sums;

typedef struct df_light_planes {
    df_light_buffers buffers[2]; /* one for each frame; the fit works in the first */
    float *textures[2];          /* of the flattened frames */
    float *mismatch;             /* between the flattened frames */
    float *proof;                /* how much each pixel's match proves */
    df_light_sums *row_sums;
} df_light_planes;

/* Two frames' levels, as they are and flattened, and the flow between them. */
typedef struct df_light_fit {
    const df_level *first, *second, *flat_first, *flat_second;
    const df_flow *flow;
} df_light_fit;

/* A pixel of the first frame times the gain, plus the offset, has the second frame's light. */
typedef struct df_relighting {
    float *gain, *offset; /* planes */
    float strength;       /* from 0, where nothing confirms a change, to 1 */
} df_relighting;

/* The share of the pixels that, along the flow, have become brighter or darker together with
 * their row or column. scratch has room for a row of the flow. */
typedef float df_vote_on_light_kernel(const df_level *first, const df_level *second,
                                      const df_flow *flow, float *scratch);
typedef void df_flatten_level_kernel(const df_level *level, const df_light_buffers *buffers,
                                     const df_level *flat, float *texture);
/* Of the buffers, it uses only the row. */
typedef void df_blur_plane_kernel(const df_light_buffers *buffers, const float *from, float *to);
/* The parts of df_fit_light, in their order. The result lies in the planes. */
typedef void df_compare_light_rows_kernel(const df_light_fit *fit, const df_light_buffers *buffers,
                                          int begin, int end);
typedef float df_weigh_light_matches_kernel(const df_light_planes *planes);
typedef void df_divide_light_rows_kernel(const df_light_fit *fit, const df_light_planes *planes,
                                         float whole, int begin, int end);
typedef df_relighting df_finish_light_kernel(const df_light_planes *planes);
/* Offsets are in the unit of pixels. Both rows have room for a multiple of DF_BLOCK. */
typedef void df_relight_row_kernel(const float *gains_and_offsets, int width, int16_t *pixels);
