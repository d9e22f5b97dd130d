/* Step 5 of Algorithm 1: variational refinement. */
#pragma once

#include "steps/output/delivery.h"

static inline bool df_refines(const df_settings *settings) {
    return settings->variational_refinement_iterations > 0 && settings->sor_iterations > 0;
}

size_t df_refine_scratch(const df_job *job);

/* Coarse levels are cheap and decide the large motions, so they get the most. */
int df_refinement_iterations(const df_job *job, int scale);

/* Runs count iterations. trust is NULL, or a plane like the flow's that weighs each pixel's data
 * terms. The last iteration makes the delivery, which is optional, if it can. */
void df_refine(const df_job *job, const df_matching *matching, int count, const float *trust,
               df_flow_pair *flows, df_delivery *delivery);
