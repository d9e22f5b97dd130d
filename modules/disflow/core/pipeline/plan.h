/* SPDX-License-Identifier: Apache-2.0 */
/* What a call does, and what each of its levels does. This is where the method becomes the stages'
 * arguments. */
#pragma once

#include "base/job.h"
#include "pipeline/method.h"
#include "refine/refine.h"
#include "search/search.h"
#include "vote/vote.h"

typedef enum df_purpose {
    DF_FOR_FLOW,
    DF_FOR_TWO_WAY_FLOW,
    DF_FOR_STEREO,
    DF_FOR_REFINEMENT_ALONE
} df_purpose;

/* Our additions that have no entry in the method. Tests and `./run ablate` leave them out. */
typedef enum df_addition {
    DF_ALIASING_CHECK = 1 << 0,
    DF_BLANK_CHECK = 1 << 1,
    DF_JUMPS = 1 << 2,
    DF_PATCH_FILLING = 1 << 3,
    DF_WIDE_SEARCH = 1 << 4,
    DF_OCCLUDED_INHERITANCE = 1 << 5,
    DF_FAR_SHIFT = 1 << 6
} df_addition;

/* How fitting and tests reach into a call. It is all 0 in use. */
typedef struct df_probe {
    unsigned without;             /* df_additions */
    const df_vote_weights *votes; /* in place of df_fitted_votes */
    df_vote_watcher sees_vote;
    df_case_watcher sees_cases;
} df_probe;

typedef struct df_plan {
    const df_method *method;
    df_probe probe;
    size_t least_scratch; /* for what the caller does with the flow */
    int directions;
    bool may_go_finer;   /* by a level, on a fine pattern */
    bool keeps_backward; /* else the backward flow only serves the forward one */
    bool repairs_stuck_pixels, skips_aliased_levels, tries_far_shifts, relights,
        stops_at_blank_frames, refines;
} df_plan;

typedef enum df_densifier { DF_BY_PATCH, DF_BY_PIXEL, DF_BY_PIXEL_OF_BOTH_DIRECTIONS } df_densifier;

typedef struct df_level_plan {
    int scale;
    int directions;          /* that are searched and densified */
    int finished_directions; /* that go on from there */
    bool is_coarsest, skips_still_tiles, matches_wide, fills_patches;
    df_search_plan search;
    int trim;
    bool votes, votes_twice;
    df_vote_kind vote_kind;
    df_densifier densifier;
    bool stops_still_pixels, inherits_occluded_pixels, fills_occlusions;
    int iterations, sweeps; /* of the refinement, and of its solver */
    bool refines_only_grain;
    bool skips_quiet_tiles; /* in the second vote, the refinement and the median */
    float plain_gradient;   /* below which it skips a tile too */
    bool smooths_by_noise, uses_fine_filters, takes_median;
} df_level_plan;

/* Also chooses the job's levels and grids. */
df_plan df_plan_job(df_job *job, const df_method *method, df_purpose purpose, df_probe probe);
df_level_plan df_plan_level(const df_job *job, const df_plan *plan, int scale);
/* For the illumination pre-pass: one direction, a short search and the vote, whatever the preset.
 */
df_level_plan df_plan_prepass_level(const df_job *job, const df_plan *plan, int scale);

/* Sets the job's levels, from the method and the frames' size. */
void df_choose_levels(df_job *job, const df_method *method, bool refines);

df_matching df_level_matching(const df_job *job, const df_method *method, const df_level *first,
                              const df_level *second, int scale);
df_energy df_energy_of(const df_method *method);
