/* The stages of a level. Each runs its step for the level's directions, and charges its time. */
#pragma once

#include "pipeline/stages.h"
#include "pipeline/state.h"

typedef struct df_level_run {
    const df_job *job;
    df_pipeline *pipeline;
    df_stages stages;
    bool is_last;       /* no level runs after it */
    bool is_written[2]; /* each direction's output, by a stage that wrote it as it went */
} df_level_run;

void df_tile_stage(const df_level_run *level);
void df_start_patches_stage(const df_level_run *level);
void df_wide_matching_stage(const df_level_run *level);
void df_search_stage(const df_level_run *level);
void df_hidden_patches_stage(const df_level_run *level);
void df_patch_smoothing_stage(const df_level_run *level);
void df_plain_patches_stage(const df_level_run *level);
void df_patch_filling_stage(const df_level_run *level);
void df_densify_stage(const df_level_run *level);
/* Upscales the coarser flow, on a level that is only refined. */
void df_inherit_stage(const df_level_run *level);
void df_untrusted_inheriting_stage(const df_level_run *level);
void df_pixel_filling_stage(const df_level_run *level);
void df_refine_stage(df_level_run *level);
void df_median_stage(df_level_run *level);
/* Gives no motion, in place of all the others. */
void df_standstill_stage(const df_level_run *level);
void df_output_stage(const df_level_run *level);
