/* Patches that see no data take the flow of the nearest that do; deep in a hole, of all that do. */
#pragma once

#include "search/grid.h"

/* After a search. grid->spare is overwritten. */
void df_fill_unseen_patches(const df_grid *grid);
