/* SPDX-License-Identifier: Apache-2.0 */
/* One level of Algorithm 1. */
#pragma once

#include "pipeline/state.h"
#include "verdict/quality.h"

typedef struct df_level_run {
    const df_job *job;
    df_pipeline *pipeline;
    df_direction *directions; /* the pipeline's, or its pre-pass */
    df_level_plan plan;
    df_match_verdict *verdict; /* if the frames' match is to be judged on this level */
    df_noise noise;            /* of the pair; 0 down to the level that judges it */
    bool is_last;              /* no level runs after it */
    bool is_written[2];        /* each direction's output, by a step that wrote it as it went */
} df_level_run;

/* From the flow of the level above, or from rest on the coarsest. */
void df_run_level(df_level_run *level);
/* In place of that, gives no motion. */
void df_stand_still(const df_level_run *level);
/* After the last level. */
void df_write_output(const df_level_run *level);
