/* SPDX-License-Identifier: Apache-2.0 */
/* A frame that lies between two others. */
#pragma once

#include "base/job.h"
#include "common/upscale.h"
#include "uses/simd/kernels.h"

/* On the flows' level. */
typedef struct df_middle {
    df_flow flows[2]; /* of the first frame and of the second */
    const df_level *levels[2];
    float time;     /* above 0 and below 1 */
    df_flow motion; /* from the first frame to the second, through each pixel */
    df_flow shares; /* u is the second frame's share in each pixel; v is room to work in */
} df_middle;

/* Fills the motion and the shares, by carrying both flows to that time. */
void df_find_middle(const df_job *job, const df_middle *middle);

/* The motions of one tile: the carried one, and then those of the flows that depart from it. The
 * weight of each later one is its share in a blend with all before it. */

enum { DF_SIDES = 5 };

typedef struct df_candidates {
    df_candidate each[1 + 2 * DF_SIDES];
    float second_shares[DF_BETWEEN_FLOATS]; /* of the carried motion */
    float spare[DF_BETWEEN_FLOATS];
    int count;
} df_candidates;

/* `all` holds finite numbers. */
void df_find_candidates(const df_job *job, const df_middle *middle, const df_between_tile *tile,
                        df_candidates *all);
/* Whether its share is worth a warp, in that row of the tile with its rim, or the next. */
bool df_counts_in_rows(const df_candidate *candidate, int row);

/* The frame itself, from both, each taken along the motions. */

size_t df_blend_scratch(const df_job *job);

/* `how` leads from the middle's level to the frames. */
void df_blend_frames(const df_job *job, const disflow_image frames[2], const df_middle *middle,
                     df_resampling how, bool cubic, const disflow_map *result);
