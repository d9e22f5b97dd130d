/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/planes.h"

/* A tile of the flows' level, with a rim for the blur of the mismatch and for upscaling. */
enum {
    DF_BETWEEN_TILE = 32,
    DF_BETWEEN_BLUR = 2, /* the reach of a box that is applied twice */
    DF_BETWEEN_RIM = 2 * DF_BETWEEN_BLUR + 1,
    DF_BETWEEN_SIDE = DF_BETWEEN_TILE + 2 * DF_BETWEEN_RIM,
    DF_BETWEEN_STRIDE = 48,
    DF_BETWEEN_FLOATS = DF_BETWEEN_STRIDE * (DF_BETWEEN_SIDE + 2)
};

/* A motion that may pass through the pixels of a tile. */
typedef struct df_candidate {
    float u[DF_BETWEEN_FLOATS], v[DF_BETWEEN_FLOATS], weight[DF_BETWEEN_FLOATS];
} df_candidate;

typedef struct df_between_tile {
    const df_level *levels[2];
    int x, y; /* of the rim's corner */
    float time;
} df_between_tile;

/* The weight gets the blurred difference of the two frames along the motion, in grey levels. It is
 * right on the tile and one pixel around it. `spare` has DF_BETWEEN_FLOATS. */
typedef void df_find_mismatch_kernel(const df_between_tile *tile, df_candidate *candidate,
                                     float *spare);
