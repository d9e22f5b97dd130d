/* What wide matching and filling share: a seed at each patch's centre, and checks of their flow. */
#pragma once

#include "steps/search/grid.h"

enum { DF_SEED_PLANES = 17 };

/* One direction's patches, and planes like their flow's to work in. */
typedef struct df_seeds {
    df_grid *grid;
    const df_level *level;
    df_bounds bounds;
    float *planes[DF_SEED_PLANES];
} df_seeds;

void df_lay_out_seeds(df_grid *grid, df_seeds *seeds, df_carver *carver);

/* From 1 where the opposite flow leads a seed back, to 0 where it misses by the tolerance, in
 * pixels, or where the seed leaves the level. The margins become 0. */
void df_check_seeds(const df_job *job, const df_seeds *seeds, df_patch_flow flow,
                    df_patch_flow opposite, float tolerance, bool by_evidence, float *trust);

/* Runs fit, of which the caller sets the reach, rounds, tolerance and whole planes. */
void df_fit_seeds(const df_job *job, const df_grid *grid, const df_fit *fit);
