/* The call's plan, worked out for one level. */
#pragma once

#include "search/search.h"

typedef struct df_stages {
    int scale;
    int directions;          /* that are searched and densified */
    int finished_directions; /* that go on from there */

    bool is_coarsest, settles_tiles, is_searched;
    bool matches_widely, moves_plain_patches, fills_unreliable_patches;
    df_search_plan search;
    bool mends_hidden_patches;
    int smoothing_sweeps;
    bool merges_directions, weighs_pixels, stops_still_pixels;
    bool fills_untrusted_pixels, inherits_untrusted_pixels;
    int refinement_iterations, refinement_sweeps;
    bool uses_fine_filters, takes_median;
} df_stages;

df_stages df_stages_of(const df_job *job, int scale);
