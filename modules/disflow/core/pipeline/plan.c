#include "pipeline/plan.h"

df_plan df_plan_stages(const df_settings *settings, df_purpose purpose) {
    const bool refines =
        settings->variational_refinement_iterations > 0 && settings->sor_iterations > 0;
    if (purpose == DF_FOR_REFINEMENT_ALONE) {
        return (df_plan){.refines = refines};
    }
    const bool is_stereo = purpose == DF_FOR_STEREO;
    const bool keeps_backward = purpose == DF_FOR_TWO_WAY_FLOW || purpose == DF_FOR_INTERPOLATION ||
                                (is_stereo && settings->max_left_right_difference > 0);
    /* The paper's rule for the coarsest level comes with the paper's start: no survey. */
    const bool surveys = settings->motion_fraction == 0;
    /* The rules for borders and plain patches, and the patch medians, are kinds of propagation. */
    const bool propagates = settings->use_spatial_propagation;
    const bool merges = settings->use_forward_backward_merging;
    const bool patches_touch = settings->patch_stride <= settings->patch_size;
    return (df_plan){
        .has_both_directions = keeps_backward || merges || settings->use_occlusion_filling ||
                               settings->use_wide_matching,
        .keeps_backward = keeps_backward,
        .repairs_stuck_pixels = settings->use_stuck_pixel_repair && !is_stereo, /* two sensors */
        .skips_false_levels = surveys && settings->coarsest_scale < 0,
        /* Without mean normalisation, the user asks for brightness to be matched as it is. */
        .relights = settings->use_relighting && settings->use_mean_normalization,
        .stops_at_blank_frames = surveys && !is_stereo,
        .skips_tiles = settings->use_tile_skipping && !is_stereo,
        .has_dense_coarse_levels = settings->use_dense_coarse_levels && patches_touch,
        .propagates = propagates,
        .carries_flow_outwards = propagates,
        .takes_patch_medians = propagates && settings->patch_medians > 0,
        .moves_plain_patches = propagates,
        .smooths_patches = settings->use_patch_smoothing,
        .matches_widely = settings->use_wide_matching,
        .fills_unreliable_patches = settings->use_wide_matching,
        .searches_quickly = settings->use_quick_search,
        .merges_directions = merges && patches_touch,
        .weighs_all_pixels = (settings->use_paper_weights || merges) && patches_touch,
        /* Occlusion filling needs outlines to the pixel, or it would take them for hidden. */
        .weighs_finest_pixels = settings->use_occlusion_filling && patches_touch,
        .stops_still_pixels = !is_stereo,
        .fills_untrusted_pixels = settings->use_occlusion_filling,
        .refines = refines,
        .takes_median = settings->use_median_filter,
        .interpolates = purpose == DF_FOR_INTERPOLATION};
}
