/* SPDX-License-Identifier: Apache-2.0 */
/* What wide matching and filling share: a seed at each patch's centre, and checks of their flow.
 *
 * A seed's reliability, from 0 to 1, says how closely the other direction leads back to it. Its
 * support is the sum of the reliability of the seeds around it that move alike. */
#pragma once

#include "search/grid.h"

enum { DF_QUADRANTS = 4 };

/* All planes are like those of the grid's flow. */
typedef struct df_wide_planes {
    df_patch_flow flow, offers;
    float *cost, *start_cost;
} df_wide_planes;

typedef struct df_fill_planes {
    df_patch_flow flow, across, down; /* each seed's affine motion */
    /* The nearest reliable seed in each quadrant. */
    float *distance[DF_QUADRANTS];
    int32_t *source[DF_QUADRANTS];
} df_fill_planes;

/* One direction's patches, and planes to work in. The two steps' planes share their memory. */
typedef struct df_seeds {
    df_grid *grid;
    const df_level *level;
    df_bounds bounds;
    df_tiles tiles;
    float *reliability, *support;
    df_wide_planes wide;
    df_fill_planes fill;
} df_seeds;

void df_lay_out_seeds(const df_job *job, df_grid *grid, df_seeds *seeds, df_arena *arena);

/* Sets the reliability. It is 0 where the round trip misses by the tolerance, in pixels, where the
 * seed leaves the level, and in the margins. by_evidence lowers it for patches that match badly. */
void df_check_seeds(const df_job *job, const df_seeds *seeds, df_patch_flow flow,
                    df_patch_flow opposite, float tolerance, bool by_evidence);

/* Runs fit, of which the caller sets the reach, rounds, tolerance and whole planes. */
void df_fit_seeds(const df_job *job, const df_grid *grid, const df_fit *fit);
