/* SPDX-License-Identifier: Apache-2.0 */
/* The backward flow that belongs to a forward one. */
#pragma once

#include "uses/simd/kernels.h"

/* Of `flow` times `time`. All maps have one size; `visible` and `valid` may be NULL. Where no pixel
 * lands, the result is NaN, or else leads to the source of the background beside that hole. */
void df_invert_flow(const df_kernels *kernels, const disflow_map *flow, const disflow_map *visible,
                    float time, bool fills_holes, const disflow_map *backward,
                    const disflow_map *valid);
