/* SPDX-License-Identifier: Apache-2.0 */
/* What the pipeline works on. */
#pragma once

#include "output/writer.h"
#include "pipeline/plan.h"
#include "pyramid/pyramid.h"
#include "refine/occlusion.h"
#include "tiles/tiles.h"
#include "wide/wide.h"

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
} df_direction;

/* Each part has memory only if the job's plan needs it. */
typedef struct df_pipeline {
    df_plan plan;
    df_direction directions[2];
    df_direction prepass;      /* between the flattened frames */
    df_pyramid *spare_pyramid; /* if the first is borrowed, this takes its place to be relit */
    df_light_planes light;
    float *vote_terms;
    df_seeds seeds[2];
    df_descriptions descriptions;
} df_pipeline;

/* Takes room for the directions, and for job's scratch. */
void df_lay_out_pipeline(df_job *job, df_pipeline *pipeline, df_arena *arena);
