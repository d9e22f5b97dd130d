/* SPDX-License-Identifier: Apache-2.0 */
/* Occlusion and confidence, from the finished flows of both directions. */
#pragma once

#include "search/grid.h"

/* Fills results->u with the visibility, which is negative where a pixel is occluded in the other
 * frame, and results->v with the confidence. The grid has been rescored at the flow. */
void df_measure_confidence(const df_job *job, const df_flow *flow, const df_flow *opposite,
                           const df_grid *grid, const df_flow *results);
