#include "pipeline/stages.h"

#include "refine/refine.h"

/* Counts of the finest levels. On coarser ones, too few patches can vouch for each other; the
 * median would wipe out whole objects; and the fine filters' blur would only do harm. */
enum { FILLED_LEVELS = 2, HIDDEN_LEVELS = 2, MEDIAN_LEVELS = 2, FINE_FILTER_LEVELS = 2 };

/* The patches of a light finest level start nearly right. They get a share of the steps, and these
 * many more. */
enum { STEPS_PER_LIGHT_STEP = 4, EXTRA_LIGHT_STEPS = 2 };

enum { SMOOTHING_SWEEPS = 2 }; /* each carries flow one patch further */
enum { QUICK_STEPS = 2 };      /* of the descent, in the quick search */

static df_search_plan search_of(const df_job *job, int scale) {
    const df_settings *settings = job->settings;
    const df_plan *plan = &job->plan;
    const bool is_light =
        scale < job->finest_searched + settings->light_scales && scale < job->coarsest;
    const int steps = settings->gradient_descent_iterations;
    const int neighbors = is_light ? 1 : settings->propagation_neighbors;
    return (df_search_plan){
        .passes = plan->propagates && !is_light ? settings->propagation_passes : 1,
        .steps = is_light && scale == job->finest_searched
                     ? df_min(steps, steps / STEPS_PER_LIGHT_STEP + EXTRA_LIGHT_STEPS)
                     : steps,
        .neighbors = plan->propagates ? neighbors : 0,
        .looks_ahead = plan->propagates && is_light,
        .carries_flow_outwards = plan->carries_flow_outwards,
        .medians = plan->takes_patch_medians ? settings->patch_medians : 0};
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

/* The coarser level has settled what is hidden, and a single pass only sharpens the rest. */
static void add_quick_search(const df_job *job, df_stages *stages) {
    const df_plan *plan = &job->plan;
    stages->directions = stages->finished_directions;
    stages->is_searched = true;
    stages->search = (df_search_plan){.passes = 1,
                                      .steps = QUICK_STEPS,
                                      .neighbors = plan->propagates,
                                      .medians = plan->propagates};
    stages->smoothing_sweeps = plan->smooths_patches ? SMOOTHING_SWEEPS : 0;
    stages->stops_still_pixels = plan->stops_still_pixels;
    stages->inherits_untrusted_pixels = plan->fills_untrusted_pixels;
    stages->weighs_pixels = false;
    stages->refinement_sweeps = df_most_sweeps(job);
}

df_stages df_stages_of(const df_job *job, int scale) {
    assert(scale >= job->finest && scale <= job->coarsest);
    const df_plan *plan = &job->plan;
    const int directions = plan->has_both_directions ? 2 : 1;
    const int above_finest_search = scale - job->finest_searched;
    const bool is_searched = above_finest_search >= 0, is_last_search = above_finest_search == 0;
    df_stages stages = {
        .scale = scale,
        .directions = directions,
        .finished_directions = plan->keeps_backward || above_finest_search > 0 ? directions : 1,
        .is_coarsest = scale == job->coarsest,
        /* The match quality needs the evidence of every patch on its level. */
        .settles_tiles = plan->skips_tiles && scale < df_min(job->light_scale, job->coarsest),
        .is_searched = is_searched,
        .matches_widely = plan->matches_widely && is_last_search,
        .moves_plain_patches = plan->moves_plain_patches && scale == job->coarsest,
        .fills_unreliable_patches =
            plan->fills_unreliable_patches && is_searched && above_finest_search < FILLED_LEVELS,
        .search = search_of(job, scale),
        /* Filling does that job where it runs, and leaves it just the level above. */
        .mends_hidden_patches =
            plan->smooths_patches &&
            (plan->fills_unreliable_patches ? above_finest_search == FILLED_LEVELS
                                            : is_searched && above_finest_search < HIDDEN_LEVELS),
        .smoothing_sweeps =
            plan->smooths_patches && (is_last_search || (is_searched && scale < job->light_scale))
                ? SMOOTHING_SWEEPS
                : 0,
        .merges_directions = plan->merges_directions && is_searched,
        .weighs_pixels = plan->weighs_all_pixels || (plan->weighs_finest_pixels && is_last_search),
        .stops_still_pixels = plan->stops_still_pixels && is_last_search,
        .fills_untrusted_pixels = plan->fills_untrusted_pixels && is_searched,
        .refinement_iterations = plan->refines ? refinement_iterations(job, scale) : 0,
        .refinement_sweeps = job->settings->sor_iterations,
        .uses_fine_filters = job->settings->use_fine_filters &&
                             df_level_side(job->width, scale) >=
                                 df_level_side(job->width, job->finest + FINE_FILTER_LEVELS - 1),
        .takes_median = plan->takes_median && scale < job->finest + MEDIAN_LEVELS};
    if (plan->searches_quickly && above_finest_search == -1) {
        add_quick_search(job, &stages);
    }
    return stages;
}
