/* A variational smoothing of the patches' flow, in which each patch's Hessian stands in for its
 * pixels. A patch gives way in the directions in which its match says little: on plain ground,
 * along an edge, or where it matches badly. */
#pragma once

#include "search/grid.h"

/* Needs the grid's shades. */
void df_smooth_patches(const df_job *job, df_grid *grid, int sweeps);
