/* SPDX-License-Identifier: Apache-2.0 */
/* Algorithm 1: what it works on, one level of it, and all of it. */
#pragma once

#include "common/upscale.h"
#include "pipeline/plan.h"
#include "pyramid/pyramid.h"
#include "quality/quality.h"
#include "refine/refine.h"
#include "tiles/tiles.h"
#include "wide/wide.h"

/* What the pipeline works on. */

/* What becomes of a direction's finest flow. */
typedef enum df_result {
    DF_KEPT,             /* it stays in flows.current */
    DF_KEPT_AND_WRITTEN, /* to the output too */
    DF_WRITTEN
} df_result;

/* The state of one direction: from the first frame to the second, or back. */
typedef struct df_direction {
    df_pyramid *from, *to;
    bool is_backward, has_hint;
    float smoothness; /* of the frame that it points into; see df_smoothness */
    df_hint hint;
    df_tiling tiling;
    df_grid grid;
    df_flow_pair flows;
    df_trust trust;
    df_result result;
    df_output output;
    bool is_written; /* by a step that wrote the output as it went */
} df_direction;

/* Each part has memory only if the job's plan needs it. */
typedef struct df_pipeline {
    df_plan plan;
    df_direction directions[2];
    df_direction prepass; /* between the flattened frames */
    df_light_planes light;
    df_seeds seeds[2];
    df_descriptions descriptions;
    float matched_share; /* of the last run; see df_match_quality */
} df_pipeline;

/* Takes room for the directions, and for job's scratch. */
void df_lay_out_pipeline(df_job *job, df_pipeline *pipeline, df_arena *arena);

/* One level of Algorithm 1. */

typedef struct df_level_run {
    const df_job *job;
    df_pipeline *pipeline;
    df_direction *directions; /* the pipeline's, or its pre-pass */
    df_level_plan plan;
    df_match_quality *match; /* if the frames' match is to be measured on this level */
    float *agreement; /* if their agreement along its flow is, where that match suggests a cut */
    df_noise noise;   /* of the pair; 0 down to the quality level */
    df_shift shift;   /* from which the coarsest level starts */
    bool may_write_output; /* nothing will read its flow but the upscaling */
} df_level_run;

/* From the flow of the level above, or from the shift on the coarsest. */
void df_run_level(const df_level_run *level);
/* In place of that, gives no motion. */
void df_stand_still(const df_level_run *level);
/* Before the last level, and after it. */
void df_prepare_outputs(const df_level_run *level);
void df_write_output(const df_level_run *level);

/* Returns the frames' match quality. Where the light has changed, the first pyramid is given the
 * second's light, in place. */
df_deferred_quality df_run_pipeline(const df_job *planned, df_pipeline *pipeline);
