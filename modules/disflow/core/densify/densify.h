/* SPDX-License-Identifier: Apache-2.0 */
/* Step 4 of Algorithm 1: a dense flow from the patches, with a weight for each of their pixels.
 * The patches must touch. */
#pragma once

#include "common/grid.h"
#include "common/upscale.h"

size_t df_densify_scratch(const df_job *job, bool merges);

void df_densify(const df_job *job, const df_matching *matching, const df_grid *grid,
                const df_flow *flow);
/* With the patches of the other direction too (paper, supplement B). */
void df_densify_merging(const df_job *job, const df_matching *matching, const df_grid *grid,
                        const df_grid *opposite, const df_flow *flow);

/* Densification with one weight a patch: a tent, times grid->weight, or without that
 * the inverse cube of the residual. */

size_t df_separable_scratch(const df_job *job);

/* An overlay, such as a subtitle, is thinner than a patch, which then matches badly either way.
 * Given the frames as `overlaid`, a pixel under such patches that has not changed, though its flow
 * says it should have, gets no flow. */
void df_densify_separably(const df_job *job, const df_grid *grid, bool has_weights,
                          const df_matching *overlaid, df_destination destination);

/* Interpolates two values a patch with the tent alone, over a level `finer` levels below the
 * grid's. */
void df_interpolate_patch_values(const df_job *job, const df_grid *grid, df_patch_flow values,
                                 int finer, const df_flow *out);
