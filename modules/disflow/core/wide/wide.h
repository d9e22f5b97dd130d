/* SPDX-License-Identifier: Apache-2.0 */
/* Wide matching, and the filling of the patches that it does not confirm. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "common/grid.h"
#include "common/levels.h"
#include "simd/kernels.h"

/* What wide matching and filling share: a seed at each patch's centre, and checks of their flow.
 *
 * A seed's reliability, from 0 to 1, says how closely the other direction leads back to it. Its
 * support is the sum of the reliability of the seeds around it that move alike. */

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

/* The cells that wide matching's descriptors are made of. */

df_cells df_allocate_cells(const df_job *job, int scale, df_arena *arena);
void df_describe_level(const df_job *job, const df_level *level, const df_cells *cells);

/* Wide matching: correspondences at any distance, for the seeds that the coarser levels have left
 * badly matched. A coarse-to-fine search loses whatever is smaller than its motion. */

enum { DF_WIDE_LEVELS = 3 };

/* The descriptors' cells of both frames, from the finest searched level up. */
typedef struct df_descriptions {
    df_cells cells[DF_WIDE_LEVELS][2];
} df_descriptions;

void df_lay_out_descriptions(const df_job *job, df_descriptions *descriptions, df_arena *arena);

/* On the finest searched level, before its search. Where both directions find a clearly better
 * match than the grid's flow, and its neighbours move alike, it replaces that flow. */
void df_match_widely(const df_job *job, const df_pyramid *const pyramids[2],
                     const df_descriptions *descriptions, const df_seeds seeds[2]);

/* Filling from reliable matches. A patch that is occluded or outside in the other frame cannot win
 * by its cost, so it is recognised by the other direction, and takes the motion of the surface that
 * it lies on. */

/* After a level's search in both directions. The grids must have their grey levels. It also
 * gives each patch its weight in the densification. */
void df_fill_unreliable_patches(const df_job *job, const df_seeds seeds[2]);
