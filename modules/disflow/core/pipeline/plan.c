/* SPDX-License-Identifier: Apache-2.0 */
#include "pipeline/plan.h"

enum {
    SHARPENING_SWEEP_FACTOR = 2
};                          /* its short search leaves noise, which more sweeps even out */
enum { TRIMMED_PATCH = 8 }; /* the size whose inner part has kernels of its own */

static bool has(const df_plan *plan, df_addition addition) {
    return !(plan->probe.without & addition);
}

/* Patches with gaps between them keep their stride, and rows that touch go on touching. */
static df_spacing spacing_of(const df_method *method, const df_level_recipe *recipe) {
    const int quarters = method->patch_stride <= method->patch_size ? recipe->stride_quarters : 4;
    const int stride = (method->patch_stride * quarters + 3) / 4;
    return (df_spacing){
        stride, df_min(stride + recipe->extra_row_stride, df_max(method->patch_size, stride))};
}

df_plan df_plan_job(df_job *job, const df_method *method, df_purpose purpose, df_probe probe) {
    job->stereo = purpose == DF_FOR_STEREO;
    job->min_disparity = method->min_disparity;
    job->num_disparities = method->num_disparities;
    job->low_pass_scale = method->low_pass_scale;
    job->patch_size = method->patch_size;
    for (int i = 0; i < DF_RECIPES; i++) {
        job->spacings[i] = spacing_of(method, &method->levels[i]);
    }
    df_plan plan = {
        .method = method,
        .probe = probe,
        .directions = 1,
        .refines = method->variational_refinement_iterations > 0 && method->sor_iterations > 0};
    if (purpose == DF_FOR_REFINEMENT_ALONE) {
        return plan; /* on level 0 alone */
    }
    df_choose_levels(job, method, plan.refines);
    plan.keeps_backward =
        purpose == DF_FOR_TWO_WAY_FLOW || (job->stereo && method->max_left_right_difference > 0);
    plan.directions += plan.keeps_backward || method->use_forward_backward_merging ||
                       method->fills_occlusions || method->use_wide_matching;
    plan.repairs_stuck_pixels = method->use_stuck_pixel_repair && !job->stereo; /* two sensors */
    /* Without mean normalisation, the user asks for brightness to be matched as it is. */
    plan.relights = method->use_relighting && method->use_mean_normalization;
    /* The paper's rule for the coarsest level comes with the paper's start. */
    const bool checks_frames = method->motion_fraction == 0;
    plan.skips_aliased_levels =
        checks_frames && method->coarsest_scale < 0 && has(&plan, DF_ALIASING_CHECK);
    plan.tries_far_shifts =
        checks_frames && method->coarsest_scale < 0 && !job->stereo && has(&plan, DF_FAR_SHIFT);
    plan.may_go_finer = plan.skips_aliased_levels && job->finest == job->finest_searched &&
                        job->finest > 1 && !method->keeps_finest_scale && method->use_upscaling;
    plan.stops_at_blank_frames = checks_frames && !job->stereo && has(&plan, DF_BLANK_CHECK);
    return plan;
}

static df_search_plan search_of(const df_method *method, const df_level_recipe *recipe) {
    const bool propagates = method->use_spatial_propagation;
    return (df_search_plan){.passes = propagates ? recipe->passes : 1,
                            .steps = recipe->steps,
                            .neighbors = propagates ? recipe->neighbors : 0,
                            .is_cautious = propagates,
                            .tolerance = (float)method->descent_tolerance};
}

static df_densifier densifier_of(const df_method *method, bool sharpens) {
    if (method->patch_stride > method->patch_size || sharpens) {
        return DF_BY_PATCH;
    }
    if (method->use_forward_backward_merging) {
        return DF_BY_PIXEL_OF_BOTH_DIRECTIONS;
    }
    return method->weighs_each_pixel ? DF_BY_PIXEL : DF_BY_PATCH;
}

static df_vote_kind vote_kind_of(const df_job *job, int scale) {
    if (job->stereo) {
        return DF_STEREO_VOTE;
    }
    return scale > job->finest_searched ? DF_COARSE_VOTE : DF_FINE_VOTE;
}

df_level_plan df_plan_level(const df_job *job, const df_plan *plan, int scale) {
    assert(scale >= job->finest && scale <= job->coarsest);
    const df_method *method = plan->method;
    const int above = scale - job->finest_searched;
    const bool sharpens = above < 0, is_coarsest = scale == job->coarsest;
    const df_level_recipe *recipe =
        sharpens ? &method->sharpening : &method->levels[df_min(above, DF_RECIPES - 1)];
    const df_densifier densifier = densifier_of(method, sharpens);
    /* The match quality needs the evidence of every patch on its level. */
    const bool has_tiles = method->use_tile_skipping && !job->stereo &&
                           scale < df_min(job->quality_scale, job->coarsest);
    const int most_iterations = method->iterates_per_scale ? scale + 1 : recipe->iterations;
    df_search_plan search =
        search_of(method, is_coarsest ? &method->levels[DF_RECIPES - 1] : recipe);
    /* Above the quality level, halving has removed the noise. */
    search.is_damped = method->votes && scale <= job->quality_scale;
    /* Only where they are cheap beside the finest level. */
    search.jumps = plan->tries_far_shifts && method->use_spatial_propagation && above > 1 &&
                   scale > job->coarsest - method->jumping_levels && has(plan, DF_JUMPS);
    return (df_level_plan){
        .scale = scale,
        .directions = plan->keeps_backward || !sharpens ? plan->directions : 1,
        .finished_directions = plan->keeps_backward || above > 0 ? plan->directions : 1,
        .is_coarsest = is_coarsest,
        .skips_still_tiles = has_tiles,
        .matches_wide = method->use_wide_matching && above == 0 && has(plan, DF_WIDE_SEARCH),
        .fills_patches = method->use_wide_matching && above == 0 && has(plan, DF_PATCH_FILLING),
        .search = search,
        .trim = recipe->trim && !is_coarsest && method->patch_size == TRIMMED_PATCH &&
                df_level_side(df_min(job->width, job->height), scale) >= TRIMMED_PATCH,
        .votes = method->votes,
        .votes_twice = method->votes && recipe->votes_twice,
        .vote_kind = vote_kind_of(job, scale),
        .densifier = densifier,
        .stops_still_pixels = above == 0 && method->stops_still_pixels && method->votes &&
                              !job->stereo && densifier == DF_BY_PATCH,
        .inherits_occluded_pixels =
            sharpens && method->fills_occlusions && has(plan, DF_OCCLUDED_INHERITANCE),
        .fills_occlusions = method->fills_occlusions && !sharpens,
        .iterations = plan->refines ? df_min(recipe->iterations, most_iterations) : 0,
        .sweeps = method->sor_iterations * (sharpens ? SHARPENING_SWEEP_FACTOR : 1),
        .refines_only_grain = method->refines_only_grainy_frames && scale == job->finest,
        .skips_quiet_tiles = has_tiles && method->plain_gradient > 0,
        .plain_gradient = has_tiles && scale == job->finest ? (float)method->plain_gradient : 0,
        .smooths_by_noise = method->smooths_by_noise,
        .uses_fine_filters = recipe->uses_fine_filters,
        .takes_median = recipe->takes_median};
}

df_level_plan df_plan_prepass_level(const df_job *job, const df_plan *plan, int scale) {
    return (df_level_plan){.scale = scale,
                           .directions = 1,
                           .finished_directions = 1,
                           .is_coarsest = scale == job->coarsest,
                           .search = {.passes = 2,
                                      .steps = 4,
                                      .neighbors = 2,
                                      .is_cautious = plan->method->use_spatial_propagation,
                                      .tolerance = (float)plan->method->descent_tolerance},
                           .votes = true,
                           .vote_kind = job->stereo ? DF_STEREO_VOTE : DF_COARSE_VOTE};
}

df_matching df_level_matching(const df_job *job, const df_method *method, const df_level *first,
                              const df_level *second, int scale) {
    return (df_matching){.first = first,
                         .second = second,
                         .patch_size = method->patch_size,
                         .norm = (disflow_norm)method->norm,
                         .huber_threshold = (float)method->huber_threshold,
                         .fraction_correction = (float)method->fraction_correction,
                         .mean_normalization = method->use_mean_normalization,
                         .stereo = job->stereo,
                         .bounds = df_level_bounds(job, scale)};
}

df_energy df_energy_of(const df_method *method) {
    return (df_energy){.alpha = method->variational_refinement_alpha,
                       .delta = method->variational_refinement_delta,
                       .gamma = method->variational_refinement_gamma,
                       .epsilon = method->variational_refinement_epsilon,
                       .edge_sensitivity = method->edge_sensitivity,
                       .omega = method->sor_omega};
}
