/* Densification with one weight a patch: a tent, times how well the patch matches. */
#pragma once

#include "search/grid.h"

size_t df_spread_scratch(const df_job *job);

void df_spread_flow(const df_job *job, const df_grid *grid, const df_flow *flow);
/* The same, but pixels that plainly stand still get no motion. */
void df_spread_flow_stopping_still_pixels(const df_job *job, const df_matching *frames,
                                          const df_grid *grid, const df_flow *flow);

/* Spreads two values a patch with the tent alone, over a level `finer` levels below the grid's. */
void df_spread_values(const df_job *job, const df_grid *grid, df_patch_flow values, int finer,
                      const df_flow *out);
