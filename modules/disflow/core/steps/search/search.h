/* Step 3 of Algorithm 1: inverse search for every patch, with spatial propagation. */
#pragma once

#include "steps/search/grid.h"

size_t df_search_scratch(const df_job *job);

/* Improves grid->flow. With use_hint, grid->hint is one more candidate. */
void df_search(const df_job *job, const df_matching *matching, int scale, bool use_hint,
               df_grid *grid);

/* Of the searched patches that show anything in either frame, the share that match; 1 if none
 * shows. */
float df_matched_share(const df_job *job, const df_grid *grid);

/* Fills the grid's evidence for the flow in grid->hint, without a search. */
void df_judge_hint(const df_job *job, const df_matching *matching, const df_grid *grid);
