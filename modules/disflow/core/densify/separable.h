/* SPDX-License-Identifier: Apache-2.0 */
/* Densification with one weight a patch: a tent, times grid->weight, or without that
 * the inverse cube of the residual. */
#pragma once

#include "search/grid.h"

size_t df_separable_scratch(const df_job *job);

void df_densify_separably(const df_job *job, const df_grid *grid, bool has_weights,
                          const df_flow *flow);

/* Interpolates two values a patch with the tent alone, over a level `finer` levels below the
 * grid's. */
void df_interpolate_patch_values(const df_job *job, const df_grid *grid, df_patch_flow values,
                                 int finer, const df_flow *out);
