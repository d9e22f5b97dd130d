/* SPDX-License-Identifier: Apache-2.0 */
/* After the search, each patch takes a weighted mean of its own flow, its neighbours', a plane
 * fitted around it, its start, the scene's, and none. A small fitted network gives the weights,
 * from what the search has found. A patch follows that mean only as far as its own pixels allow. */
#pragma once

#include "common/grid.h"

typedef enum df_vote_kind {
    DF_FINE_VOTE,   /* after the finest search, where the flow is the result */
    DF_COARSE_VOTE, /* above it, where the flow only starts the next search */
    DF_SECOND_VOTE, /* after either, among other neighbours */
    DF_STEREO_VOTE,
    DF_VOTE_KINDS
} df_vote_kind;

extern const df_vote_weights df_fitted_votes[DF_VOTE_KINDS];

/* For the fit: sees the patches, with their flow before and after the vote. */
typedef void (*df_vote_watcher)(const df_vote_grid *patches, const df_grid *grid);

typedef struct df_vote_inputs {
    const df_vote_weights *weights; /* one for each kind */
    df_vote_kind kind;
    const df_matching *frames;
    bool is_coarsest, moves_only_unseen;
    bool moves_only_plain; /* those whose texture is not far above the noise */
    df_vote_watcher watcher;
} df_vote_inputs;

size_t df_vote_scratch(const df_job *job);

/* Replaces grid->flow, and fills grid->weight and the values at the centres. The evidence stays
 * that of the search, so a step that needs the new flow's residual calls df_rescore first. */
void df_vote(const df_job *job, const df_vote_inputs *inputs, df_grid *grid);

/* Fills only the values at the centres. */
void df_measure_centres(const df_job *job, const df_matching *frames, const df_grid *grid);
