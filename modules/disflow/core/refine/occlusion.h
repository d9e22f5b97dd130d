/* SPDX-License-Identifier: Apache-2.0 */
/* Pixels that are occluded in the other frame. A pixel's trust, from 0 to 1, says how closely the
 * opposite flow leads back to it. */
#pragma once

#include "base/job.h"
#include "simd/kernels.h"

/* Planes like a flow's. */
typedef struct df_trust {
    float *values;
    float *spare[2]; /* room for the filling */
} df_trust;

void df_measure_trust(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      const df_tiles *tiles, const df_trust *trust);

/* Gives them the flow of trusted pixels nearby that look like them. */
void df_fill_untrusted_pixels(const df_job *job, const df_level *guide, const df_trust *trust,
                              df_flow_pair *flows);

/* Gives the pixels that were untrusted on the coarser level that level's flow again. */
void df_inherit_untrusted_pixels(const df_job *job, const df_flow *coarser, const df_trust *trust,
                                 const df_flow *flow);
