/* How far the frames themselves bear out a finished flow. Both directions also agree on a blank
 * wall, and after filling they agree across a cut; but there no patch matches better than its
 * texture is strong. */
#pragma once

#include "steps/search/grid.h"

/* Fills both planes of support, from a little above 0 to 1. matching is for the finest searched
 * level. The grid is overwritten. */
void df_measure_support(const df_job *job, const df_matching *matching, const df_flow *flow,
                        df_grid *grid, const df_flow *support);
