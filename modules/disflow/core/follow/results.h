/* SPDX-License-Identifier: Apache-2.0 */
/* What following has found, at the caller's pixels or points. */
#pragma once

#include "output/upscale.h"

/* `how` leads from the level to the maps, of which either may be NULL. */
void df_write_followed(const df_job *job, const df_following *state, df_resampling how,
                       const disflow_map *flow, const disflow_map *visible);

/* The flow of a point, in the units of `how`. Returns whether it is visible. */
bool df_followed_at(const df_following *state, df_resampling how, float x, float y,
                    float motion[2]);
