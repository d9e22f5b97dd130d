/* SPDX-License-Identifier: Apache-2.0 */
/* Step 5 of Algorithm 1: variational refinement. */
#pragma once

#include "output/writer.h"

size_t df_refine_scratch(const df_job *job, int sweeps);

typedef struct df_refining {
    int iterations, sweeps; /* of the solver, in each iteration */
    bool uses_fine_filters;
    float noise; /* in pixels of the judged level; the smoothness follows it, unless it is 0 */
    bool weighs_by_trust; /* each pixel's data terms */
    const float *trust;   /* a plane like the flow's */
    bool writes_output;   /* the last iteration does, and leaves no flow */
    df_output output;
} df_refining;

/* A wide level goes in strips, which do not give whole rows. */
bool df_refinement_can_write_output(int width);

void df_refine(const df_job *job, const df_matching *matching, const df_refining *how,
               df_flow_pair *flows);
