/* Repairs of a dense flow between the paper's steps: occlusion filling and an edge-aware median. */
#pragma once

#include "steps/output/delivery.h"

/* Planes like a flow's. trust runs from 0 to 1; the others are room for the filling. */
typedef struct df_trust {
    float *trust, *spare[2];
} df_trust;

/* Trusts a pixel as far as the opposite flow leads back to it. */
void df_measure_trust(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      float *trust);

/* Gives pixels that are not trusted the flow of trusted ones nearby that look like them. */
void df_fill_occlusions(const df_job *job, const df_level *guide, const df_trust *trust,
                        df_flow_pair *flows);

/* Makes the delivery, which is optional, if it can. */
void df_take_median(const df_job *job, const df_level *guide, df_flow_pair *flows,
                    df_delivery *delivery);

/* visibility is negative where a pixel is hidden in the other frame. confidence is multiplied. */
void df_measure_confidence(const df_job *job, const df_flow *flow, const df_flow *opposite,
                           float *visibility, float *confidence);
