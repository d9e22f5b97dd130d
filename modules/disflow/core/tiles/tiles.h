/* Which tiles of a level have nothing more to give. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "simd/kernels.h"

typedef struct df_tile_evidence {
    float speed; /* the coarser flow's greatest, in pixels of the frame */
    df_tile_survey frames;
} df_tile_evidence;

typedef struct df_tiling {
    df_tiles still; /* skipped from the start: nothing moves in them */
    df_tiles
        still_or_plain; /* skipped after one refinement: they have too little texture for more */
    df_tile_evidence *evidence;
} df_tiling;

void df_lay_out_tiling(const df_job *job, df_tiling *tiling, df_arena *arena);
/* Without finds_plain, only slow tiles are looked at, and none counts as plain. */
void df_find_tiles_to_skip(const df_job *job, const df_level *first, const df_level *second,
                           const df_flow *coarser, bool finds_plain, df_tiling *tiling);
