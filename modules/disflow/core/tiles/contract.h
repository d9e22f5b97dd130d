/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/tile_set.h"

/* What the frames show in a tile, as it stands. Means are in squared grey levels. */
typedef struct df_tile_survey {
    float change;       /* the mean square of the frames' difference */
    float worst_change; /* the same, in the small cell where it is largest */
    float
        stirred; /* the part of the change that shifts of its cells, each on its own, would make */
    float coherent; /* the part of that which neighbouring cells share: none, if it is noise */
    float texture;  /* the mean square of the first frame's gradient */
} df_tile_survey;

/* Both take a tile's corner: on the level, and on the coarser one. */
typedef df_tile_survey df_survey_tile_kernel(const df_level *first, const df_level *second,
                                             int left, int top);
typedef float df_tile_speed_kernel(const df_flow *coarser, int left, int top);
