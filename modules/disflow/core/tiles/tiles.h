/* SPDX-License-Identifier: Apache-2.0 */
/* Which tiles of a level have nothing more to give. */
#pragma once

#include "common/grid.h"

typedef struct df_tile_evidence {
    float speed; /* the coarser flow's greatest, in pixels of the frame */
    df_tile_survey frames;
    bool is_quiet; /* slow, and with no cell that has changed by more than the noise */
    bool moves;    /* although it is quiet */
} df_tile_evidence;

typedef struct df_tiling {
    df_tiles still;          /* every step skips them: nothing moves there */
    df_tiles still_or_plain; /* the refinement skips them */
    df_tile_evidence *evidence;
} df_tiling;

void df_lay_out_tiling(const df_job *job, df_tiling *tiling, df_arena *arena);
/* For one level after the other, from coarse to fine. */
void df_find_still_tiles(const df_job *job, const df_level *first, const df_level *second,
                         const df_flow *coarser, int scale, df_tiling *tiling);

/* After that and the search. The refinement gains nothing over the vote where the root-mean-square
 * gradient of a tile's patches is below the given one. Nor does it where a tile has changed by no
 * more than the noise. But any other slow tile has changed in a way that the coarser level missed,
 * and is refined. */
void df_find_plain_tiles(const df_grid *grid, float gradient, df_tiling *tiling);

/* After the search: whether much of the level has fine texture in all directions, as particles and
 * speckle have. Only then can the refinement tell more than two votes do. */
bool df_is_grainy(const df_grid *grid);
