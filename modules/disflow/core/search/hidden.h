/* Of two patches that move differently and land on one place, one is hidden there: the one that
 * matches worse. Its own flow means nothing, and is often that of the thing that hides it. */
#pragma once

#include "search/grid.h"

/* Gives each the flow of a visible patch nearby, on the side that does not hide it. Needs the
 * grid's shades. */
void df_mend_hidden_patches(const df_job *job, df_grid *grid);
