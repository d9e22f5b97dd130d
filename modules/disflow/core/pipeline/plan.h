/* Which stages a call has. df_plan_stages is the one place where settings switch them. */
#pragma once

#include "base/settings.h"

typedef struct df_plan {
    bool has_both_directions;
    bool keeps_backward; /* else the backward flow only serves the forward one */

    bool repairs_stuck_pixels, skips_false_levels, relights, stops_at_blank_frames;

    bool skips_tiles, has_dense_coarse_levels;

    bool propagates, carries_flow_outwards, takes_patch_medians, moves_plain_patches;
    bool smooths_patches; /* and mends hidden ones */
    bool matches_widely, fills_unreliable_patches;

    bool searches_quickly; /* on the level below finest_searched, if there is one */

    bool merges_directions;
    bool weighs_all_pixels, weighs_finest_pixels; /* else a patch has one weight */
    bool stops_still_pixels;

    bool fills_untrusted_pixels, refines, takes_median;
    bool interpolates;
} df_plan;

typedef enum df_purpose {
    DF_FOR_FLOW,
    DF_FOR_TWO_WAY_FLOW,
    DF_FOR_INTERPOLATION,
    DF_FOR_STEREO,
    DF_FOR_REFINEMENT_ALONE
} df_purpose;

df_plan df_plan_stages(const df_settings *settings, df_purpose purpose);
