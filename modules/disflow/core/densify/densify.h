/* SPDX-License-Identifier: Apache-2.0 */
/* Step 4 of Algorithm 1: a dense flow from the patches, with a weight for each of their pixels.
 * The patches must touch. */
#pragma once

#include "search/grid.h"

size_t df_densify_scratch(const df_job *job);

void df_densify(const df_job *job, const df_matching *matching, const df_grid *grid,
                const df_flow *flow);
/* With the patches of the other direction too (paper, supplement B). */
void df_densify_merging(const df_job *job, const df_matching *matching, const df_grid *grid,
                        const df_grid *opposite, const df_flow *flow);
