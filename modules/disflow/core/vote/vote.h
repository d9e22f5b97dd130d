/* SPDX-License-Identifier: Apache-2.0 */
/* After the search, each patch takes a weighted mean of its own flow, its neighbours', a plane
 * fitted around it, the scene's, and none. A small fitted network gives the weights, from what the
 * search has found. */
#pragma once

#include "common/grid.h"

/* The finest search, the coarser ones and stereo each have a network of their own. */
typedef enum df_vote_kind {
    DF_FINE_VOTE,
    DF_COARSE_VOTE,
    DF_STEREO_VOTE,
    DF_VOTE_KINDS
} df_vote_kind;

extern const df_vote_weights df_fitted_votes[DF_VOTE_KINDS];

typedef struct df_vote_inputs {
    const df_vote_weights *weights;
    const df_matching *frames;
    bool is_coarsest, moves_only_unseen;
    bool moves_only_plain; /* those whose texture is not far above the noise */
    float *terms;          /* from df_allocate_vote_terms */
} df_vote_inputs;

size_t df_vote_scratch(const df_job *job);
float *df_allocate_vote_terms(const df_grid *largest, df_arena *arena);

/* Replaces grid->flow, and fills grid->weight, grid->grey and grid->change. The evidence stays that
 * of the search, so a step that needs the new flow's residual calls df_rescore first. */
void df_vote(const df_job *job, const df_vote_inputs *inputs, df_grid *grid);

/* Fills only grid->grey and grid->change. */
void df_measure_centres(const df_job *job, const df_matching *frames, const df_grid *grid);
