/* SPDX-License-Identifier: Apache-2.0 */
#include "pipeline/plan.h"

/* Counts of the finest levels. On coarser ones, the median would wipe out whole objects, and the
 * fine filters' blur would only do harm. */
enum { MEDIAN_LEVELS = 2, FINE_FILTER_LEVELS = 2 };

/* The patches of a quick finest level start nearly right. They get a share of the steps, and these
 * many more. */
enum { STEPS_PER_QUICK_STEP = 4, EXTRA_QUICK_STEPS = 2 };

enum { QUICK_SWEEP_FACTOR = 2 }; /* the quick search leaves noise, which more sweeps even out */
enum { TRIMMED_PATCH = 8 };      /* the size whose inner part has kernels of its own */

static bool has(const df_plan *plan, df_addition addition) {
    return !(plan->probe.without & addition);
}

df_plan df_plan_job(df_job *job, df_purpose purpose, df_probe probe) {
    const df_settings *settings = job->settings;
    df_plan plan = {
        .purpose = purpose,
        .probe = probe,
        .directions = 1,
        .refines = settings->variational_refinement_iterations > 0 && settings->sor_iterations > 0};
    if (purpose == DF_FOR_REFINEMENT_ALONE) {
        return plan; /* on level 0 alone */
    }
    df_choose_levels(job, plan.refines);
    plan.keeps_backward =
        purpose == DF_FOR_TWO_WAY_FLOW || (job->stereo && settings->max_left_right_difference > 0);
    plan.directions += plan.keeps_backward || settings->use_forward_backward_merging ||
                       settings->use_occlusion_filling || settings->use_wide_matching;
    plan.repairs_stuck_pixels = settings->use_stuck_pixel_repair && !job->stereo; /* two sensors */
    /* Without mean normalisation, the user asks for brightness to be matched as it is. */
    plan.relights = settings->use_relighting && settings->use_mean_normalization;
    /* The paper's rule for the coarsest level comes with the paper's start. */
    const bool checks_frames = settings->motion_fraction == 0;
    plan.skips_aliased_levels =
        checks_frames && settings->coarsest_scale < 0 && has(&plan, DF_ALIASING_CHECK);
    plan.stops_at_blank_frames = checks_frames && !job->stereo && has(&plan, DF_BLANK_CHECK);
    return plan;
}

static df_search_plan search_of(const df_job *job, int scale) {
    const df_settings *settings = job->settings;
    const bool propagates = settings->use_spatial_propagation;
    const int steps = settings->gradient_descent_iterations;
    if (scale < job->finest_searched) { /* one pass that only sharpens the coarser flow */
        return (df_search_plan){.passes = 1, .steps = EXTRA_QUICK_STEPS, .neighbors = propagates};
    }
    if (scale >= job->finest_searched + settings->light_scales || scale == job->coarsest) {
        return (df_search_plan){.passes = propagates ? settings->propagation_passes : 1,
                                .steps = steps,
                                .neighbors = propagates ? settings->propagation_neighbors : 0};
    }
    return (df_search_plan){
        .passes = 1,
        .steps = scale == job->finest_searched
                     ? df_min(steps, steps / STEPS_PER_QUICK_STEP + EXTRA_QUICK_STEPS)
                     : steps,
        .neighbors = propagates};
}

/* Coarse levels are cheap and decide the large motions, so they get the most. */
static int refinement_iterations(const df_job *job, int scale) {
    const df_settings *settings = job->settings;
    const int most = settings->variational_refinement_iterations;
    if (scale > job->finest && scale <= job->finest + settings->unrefined_scales) {
        return 0;
    }
    const int ramp = settings->refinement_ramp;
    const int count =
        df_min((most * (df_max(scale - job->finest_searched, 0) + 1) + ramp - 1) / ramp, most);
    return settings->use_iterations_per_scale ? df_min(count, scale + 1) : count;
}

static df_densifier densifier_of(const df_job *job, int scale) {
    const df_settings *settings = job->settings;
    if (settings->patch_stride > settings->patch_size || scale < job->finest_searched) {
        return DF_BY_PATCH;
    }
    if (settings->use_forward_backward_merging) {
        return DF_BY_PIXEL_OF_BOTH_DIRECTIONS;
    }
    return settings->use_paper_weights ? DF_BY_PIXEL : DF_BY_PATCH;
}

df_level_plan df_plan_level(const df_job *job, const df_plan *plan, int scale) {
    assert(scale >= job->finest && scale <= job->coarsest);
    const df_settings *settings = job->settings;
    const int above = scale - job->finest_searched;
    const bool is_quick = above == -1 && settings->use_quick_search;
    const bool has_vote = settings->use_patch_smoothing || settings->patch_medians > 0;
    const bool fills = settings->use_wide_matching && above == 0 && has(plan, DF_PATCH_FILLING);
    const df_densifier densifier = densifier_of(job, scale);
    /* The match quality needs the evidence of every patch on its level. */
    const bool has_tiles = settings->use_tile_skipping && !job->stereo &&
                           scale < df_min(job->quality_scale, job->coarsest);
    const int iterations = plan->refines ? refinement_iterations(job, scale) : 0;
    const bool searches = (above >= 0 || is_quick) && plan->purpose != DF_FOR_REFINEMENT_ALONE;
    df_search_plan search = search_of(job, scale);
    search.is_damped =
        has_vote && scale <= job->quality_scale; /* above it, halving has removed the noise */
    search.tries_rest = search.neighbors > 0 && !job->stereo && above >= 0 &&
                        scale == job->coarsest - 1 && !settings->use_wide_matching &&
                        has(plan, DF_REST_CANDIDATE);
    return (df_level_plan){
        .scale = scale,
        .directions = plan->keeps_backward || above >= 0 ? plan->directions : 1,
        .finished_directions = plan->keeps_backward || above > 0 ? plan->directions : 1,
        .is_coarsest = scale == job->coarsest,
        .skips_still_tiles = has_tiles,
        .searches = searches,
        .matches_wide = settings->use_wide_matching && above == 0 && has(plan, DF_WIDE_SEARCH),
        .fills_patches = fills,
        .search = search,
        .trim = above >= 0 && scale < job->coarsest && above < settings->inner_scales &&
                settings->patch_size == TRIMMED_PATCH &&
                df_level_side(df_min(job->width, job->height), scale) >= TRIMMED_PATCH,
        .votes = has_vote,
        .vote_kind = job->stereo ? DF_STEREO_VOTE
                     : above > 0 ? DF_COARSE_VOTE
                                 : DF_FINE_VOTE,
        .densifier = densifier,
        .stops_still_pixels = above == 0 && has_vote && !job->stereo && densifier == DF_BY_PATCH &&
                              has(plan, DF_STILL_PIXELS),
        .inherits_occluded_pixels =
            is_quick && settings->use_occlusion_filling && has(plan, DF_OCCLUDED_INHERITANCE),
        .fills_occlusions = settings->use_occlusion_filling && above >= 0,
        .iterations = iterations,
        .sweeps = settings->sor_iterations * (is_quick ? QUICK_SWEEP_FACTOR : 1),
        .plain_gradient =
            has_tiles && searches && scale == job->finest ? (float)settings->plain_gradient : 0,
        .smooths_by_noise = settings->use_noise_smoothing,
        .uses_fine_filters = settings->use_fine_filters && scale < job->finest + FINE_FILTER_LEVELS,
        .takes_median = settings->use_median_filter && scale < job->finest + MEDIAN_LEVELS};
}

df_level_plan df_plan_prepass_level(const df_job *job, int scale) {
    return (df_level_plan){.scale = scale,
                           .directions = 1,
                           .finished_directions = 1,
                           .is_coarsest = scale == job->coarsest,
                           .searches = true,
                           .search = {.passes = 2, .steps = 4, .neighbors = 2},
                           .votes = true,
                           .vote_kind = job->stereo ? DF_STEREO_VOTE : DF_COARSE_VOTE};
}
