/* SPDX-License-Identifier: Apache-2.0 */
/* Wide matching: correspondences at any distance, for the seeds that the coarser levels have left
 * badly matched. A coarse-to-fine search loses whatever is smaller than its motion. */
#pragma once

#include "pyramid/pyramid.h"
#include "wide/describe.h"
#include "wide/seeds.h"

enum { DF_WIDE_LEVELS = 3 };

/* The descriptors' cells of both frames, from the finest searched level up. */
typedef struct df_descriptions {
    df_cells cells[DF_WIDE_LEVELS][2];
} df_descriptions;

void df_lay_out_descriptions(const df_job *job, df_descriptions *descriptions, df_arena *arena);

/* On the finest searched level, before its search. Where both directions find a clearly better
 * match than the grid's flow, and its neighbours move alike, it replaces that flow. */
void df_match_widely(const df_job *job, const df_pyramid *const pyramids[2],
                     const df_descriptions *descriptions, const df_seeds seeds[2]);
