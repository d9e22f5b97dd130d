/* Step 3 of Algorithm 1: inverse search for every patch, with spatial propagation. */
#pragma once

#include "search/grid.h"

size_t df_search_scratch(const df_job *job);

typedef struct df_search_plan {
    int passes;    /* down and up in turn */
    int steps;     /* of the descent, in all passes together */
    int neighbors; /* whose flow a patch tries in each pass */
    bool
        looks_ahead; /* it also tries one that the pass has yet to reach, in place of a pass back */
    bool tries_hint; /* and grid->hint, in the first pass */
    bool carries_flow_outwards; /* after the last pass */
    int medians;                /* after each pass */
} df_search_plan;

/* Improves grid->flow. */
void df_search(const df_job *job, const df_matching *matching, const df_search_plan *plan,
               df_grid *grid);

/* Fills the grid's evidence for the flow in grid->hint, without a search. */
void df_judge_hint(const df_job *job, const df_matching *matching, const df_grid *grid);
