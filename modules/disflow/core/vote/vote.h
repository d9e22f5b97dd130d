/* SPDX-License-Identifier: Apache-2.0 */
/* After the search, each patch takes a weighted mean of its own flow, its neighbours', a plane
 * fitted around it, the scene's, and none. A small fitted network gives the weights, from what the
 * search has found. A patch follows that mean only as far as its own pixels allow. */
#pragma once

#include "common/grid.h"

typedef enum df_vote_kind {
    DF_FINE_VOTE,   /* the finest search, at full or half size */
    DF_SMALL_VOTE,  /* the finest search, on a smaller level */
    DF_SPARSE_VOTE, /* the same, with patches that overlap by less than half */
    DF_MIDDLE_VOTE, /* on the level above the finest search */
    DF_COARSE_VOTE,
    DF_STEREO_VOTE,
    DF_VOTE_KINDS
} df_vote_kind;

/* Each kind has a network for scenes that move, and one for those that mostly stand still, where a
 * plain patch and a tiny motion mean something else. Stereo has only the first. */
enum { DF_VOTES = 2 * DF_VOTE_KINDS - 1 };

extern const df_vote_weights df_fitted_votes[DF_VOTES];

/* For the fit: sees the patches, with their flow before and after the vote. */
typedef void (*df_vote_watcher)(const df_vote_grid *patches, const df_grid *grid);

typedef struct df_vote_inputs {
    const df_vote_weights *weights; /* DF_VOTES of them */
    df_vote_kind kind;
    const df_matching *frames;
    bool is_coarsest, moves_only_unseen;
    bool moves_only_plain; /* those whose texture is not far above the noise */
    float *terms;          /* from df_allocate_vote_terms */
    df_vote_watcher watcher;
} df_vote_inputs;

size_t df_vote_scratch(const df_job *job);
float *df_allocate_vote_terms(const df_grid *largest, df_arena *arena);

/* Replaces grid->flow, and fills grid->weight and the values at the centres. The evidence stays
 * that of the search, so a step that needs the new flow's residual calls df_rescore first. */
void df_vote(const df_job *job, const df_vote_inputs *inputs, df_grid *grid);

/* Fills only the values at the centres. */
void df_measure_centres(const df_job *job, const df_matching *frames, const df_grid *grid);
