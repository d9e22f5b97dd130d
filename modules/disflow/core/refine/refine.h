/* SPDX-License-Identifier: Apache-2.0 */
/* Step 5 of Algorithm 1: variational refinement. */
#pragma once

#include "base/job.h"
#include "common/upscale.h"
#include "simd/kernels.h"

size_t df_refine_scratch(const df_job *job, int sweeps);

/* The weights of the energy's terms, and the solver's over-relaxation. */
typedef struct df_energy {
    double alpha, delta, gamma, epsilon, edge_sensitivity, omega;
} df_energy;

typedef struct df_refining {
    df_energy energy;
    int iterations, sweeps; /* of the solver, in each iteration */
    bool uses_fine_filters;
    float noise; /* in pixels of the quality level; the smoothness follows it, unless it is 0 */
    bool weighs_by_trust; /* each pixel's data terms */
    const float *trust;   /* a plane like the flow's */
    bool writes_output;   /* the last iteration does, and leaves no flow */
    df_output output;
} df_refining;

/* A wide level goes in strips, which do not give whole rows. */
bool df_refinement_can_write_output(int width);

void df_refine(const df_job *job, const df_matching *matching, const df_refining *how,
               df_flow_pair *flows);

/* An edge-aware median of a dense flow. */

void df_take_median(const df_job *job, const df_matching *frames, df_flow_pair *flows);
/* The same, written to the caller's output. It leaves no flow. */
void df_write_median(const df_job *job, const df_matching *frames, df_flow_pair *flows,
                     df_output output);

/* One pass of any such filter. The flows to read and write are filled in here. */
void df_run_guided_median(const df_job *job, df_guided_median filter, df_flow_pair *flows);

/* Pixels that are occluded in the other frame. A pixel's trust, from 0 to 1, says how closely the
 * opposite flow leads back to it. */

/* Planes like a flow's. */
typedef struct df_trust {
    float *values;
    float *spare[2]; /* room for the filling */
} df_trust;

/* Pixels that leave the level are not trusted, unless their patches have been filled. */
void df_measure_trust(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      const df_tiles *tiles, bool has_filled_patches, const df_trust *trust);

/* Gives them the flow of trusted pixels nearby that look like them. */
void df_fill_untrusted_pixels(const df_job *job, const df_level *guide, const df_trust *trust,
                              df_flow_pair *flows);

/* Gives the pixels that were clearly occluded on the coarser level that level's flow again. */
void df_inherit_untrusted_pixels(const df_job *job, const df_flow *coarser, const df_trust *trust,
                                 const df_flow *flow);
