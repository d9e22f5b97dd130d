/* On the coarsest level, patches start at rest, and those without texture stay so. That is wrong
 * where the whole scene moves, as for the sky in a pan. */
#pragma once

#include "search/grid.h"

/* After a search. If much of the frame has texture and moves alike, each patch takes that motion in
 * the directions in which its own texture says nothing. */
void df_move_plain_patches_with_scene(const df_grid *grid);
