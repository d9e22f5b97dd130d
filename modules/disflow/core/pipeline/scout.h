/* The second look at frames whose light may have changed: a small job of its own, which finds the
 * flow between the frames' flattened light levels.
 *
 * Flattening removes any light, but also the large shapes that lead to far matches, and a plain
 * wall's shading. So this flow only serves to measure the light. */
#pragma once

#include "pipeline/state.h"
#include "search/quality.h"

typedef struct df_scout {
    df_settings settings;
    df_mask no_mask;
    df_timings timings;
    df_job job; /* its level 0 is the caller's light level */
    df_pipeline pipeline;
    df_light_planes planes;
} df_scout;

void df_lay_out_scout(const df_job *job, df_scout *scout, df_carver *carver);
disflow_status df_reserve_scout(df_scout *scout, df_pyramid flat[2],
                                const disflow_allocator *allocator, disflow_error *error);

typedef struct df_scout_report {
    df_relighting light;
    df_match_verdict verdict; /* on the flattened frames */
} df_scout_report;

/* forward has the flow of level `scale`, which the scout tries too. */
df_scout_report df_scout_light(const df_job *job, df_scout *scout, const df_direction *forward,
                               int scale);
