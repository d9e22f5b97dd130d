/* SPDX-License-Identifier: Apache-2.0 */
/* Filling from reliable matches. A patch that is occluded or outside in the other frame cannot win
 * by its cost, so it is recognised by the other direction, and takes the motion of the surface that
 * it lies on. */
#pragma once

#include "wide/seeds.h"

/* After a level's search in both directions. The grids must have their grey levels. It also
 * gives each patch its weight in the densification. */
void df_fill_unreliable_patches(const df_job *job, const df_seeds seeds[2]);
