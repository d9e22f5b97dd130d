/* SPDX-License-Identifier: Apache-2.0 */
/* How far the finished flow may be off. */
#pragma once

#include "verdict/judge.h"

/* Fills bounds->u, in pixels of the flow's level: nine errors in ten are smaller. The
 * grid has been rescored at the flow. */
void df_expect_errors(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      const df_grid *grid, bool is_refined, const df_flow *bounds);
