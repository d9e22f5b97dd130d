#pragma once

#include "pipeline/stage_steps.h"

df_level_run df_level_at(const df_job *job, df_pipeline *pipeline, int scale);
/* From the flow of the level above, or from rest on the coarsest. */
void df_run_level(df_level_run *level);
