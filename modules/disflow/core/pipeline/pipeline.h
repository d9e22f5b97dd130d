#pragma once

#include "steps/matching/wide.h"
#include "steps/pyramid/pyramid.h"
#include "steps/refine/filter.h"
#include "steps/refine/refine.h"
#include "steps/search/grid.h"

/* The state of one direction: from the first frame to the second, or back. */
typedef struct df_direction {
    const df_pyramid *from, *to;
    df_hint hint;
    df_grid grid;
    df_flow_pair flows;
    df_trust trust; /* only for occlusion filling */
    df_delivery delivery;
} df_direction;

typedef struct df_pipeline {
    df_direction directions[2];
    df_seeds seeds[2]; /* these two only for wide matching */
    df_descriptions descriptions;
    int direction_count;
    bool wants_backward; /* else the backward flow only serves the forward one */
} df_pipeline;

/* Takes room for the directions, and for job's scratch. */
void df_lay_out_pipeline(df_job *job, df_pipeline *pipeline, df_carver *carver);

typedef struct df_outcome {
    float match_quality;
    /* Where the exposure has changed, the brighter pyramid is dimmed in place. */
    bool second_dimmed;
} df_outcome;

/* Leaves the finest level's flow in each direction's flows.current, unless a delivery has been made
 * that does not keep it. */
df_outcome df_run_pipeline(const df_job *job, df_pipeline *pipeline);
