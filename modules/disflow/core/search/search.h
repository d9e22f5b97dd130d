/* SPDX-License-Identifier: Apache-2.0 */
/* Step 3 of Algorithm 1: inverse search for every patch, with spatial propagation. */
#pragma once

#include "common/grid.h"

size_t df_search_scratch(const df_job *job);

typedef struct df_search_plan {
    int passes;                  /* down and up in turn */
    int steps;                   /* of the descent, in all passes together */
    int neighbors;               /* whose flow a patch tries in each pass */
    bool jumps;                  /* in the first pass; see df_descent */
    bool tries_hint;             /* and grid->hint, in the first pass */
    bool is_damped, is_cautious; /* see df_descent */
    float tolerance;             /* pixels: a shorter step is the last */
} df_search_plan;

/* Improves grid->flow, and leaves the old one in grid->start, with its cost. */
void df_search(const df_job *job, const df_matching *matching, const df_search_plan *plan,
               df_grid *grid);

/* Gives each patch the evidence of its present flow, without a search. */
void df_rescore(const df_job *job, const df_matching *matching, const df_grid *grid);

typedef struct df_shift {
    int x, y;
} df_shift;

/* The whole shift of a small level that matches clearly better than any near rest; or none. */
df_shift df_find_far_shift(const df_level *first, const df_level *second);
