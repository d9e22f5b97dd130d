/* Algorithm 1 of the paper. */
#include "pipeline/pipeline.h"

#include <string.h>

#include "steps/densify/densify.h"
#include "steps/densify/spread.h"
#include "steps/matching/fill.h"
#include "steps/output/upscale.h"
#include "steps/pyramid/survey.h"
#include "steps/refine/filter.h"
#include "steps/search/holes.h"
#include "steps/search/search.h"

/* On coarser levels, too few patches can vouch for each other. */
enum { FILLED_LEVELS = 2 };

static df_matching matching_of(const df_job *job, const df_pipeline *pipeline, int index,
                               int scale) {
    const df_direction *direction = &pipeline->directions[index];
    df_matching matching = df_level_matching(job, &direction->from->levels[scale],
                                             &direction->to->levels[scale], scale);
    if (index > 0) {
        matching.bounds =
            (df_bounds){-matching.bounds.max_u, -matching.bounds.min_u, matching.bounds.max_v};
    }
    return matching;
}

/* Steps 1 to 3. */
static void search_level(const df_job *job, df_pipeline *pipeline, int scale) {
    df_direction *directions = pipeline->directions;
    const bool wide = job->settings->use_wide_matching;
    for (int i = 0; i < pipeline->direction_count; i++) {
        df_create_grid(job, scale, &directions[i].grid);
        df_initialize_patches(job, scale < job->coarsest ? &directions[i].flows.current : NULL,
                              &directions[i].grid);
        if (directions[i].hint.u) {
            df_sample_hint(job, &directions[i].hint, scale, &directions[i].grid);
        }
        pipeline->seeds[i].level = &directions[i].from->levels[scale];
        pipeline->seeds[i].bounds = matching_of(job, pipeline, i, scale).bounds;
    }
    if (wide && scale == job->finest_searched) {
        df_match_widely(job, (const df_pyramid *[]){directions->from, directions->to},
                        &pipeline->descriptions, pipeline->seeds);
    }
    for (int i = 0; i < pipeline->direction_count; i++) {
        const df_matching matching = matching_of(job, pipeline, i, scale);
        df_search(job, &matching, scale, directions[i].hint.u != NULL, &directions[i].grid);
        if (matching.first->has_holes || matching.second->has_holes) {
            df_bridge_patches(&directions[i].grid);
        }
    }
    df_charge(job, DISFLOW_STEP_SEARCH, scale);
    if (wide && scale < job->finest_searched + FILLED_LEVELS) {
        df_fill_patches(job, pipeline->seeds);
        df_charge(job, DISFLOW_STEP_FILTER, scale);
    }
}

/* Step 4. */
static void densify_level(const df_job *job, df_pipeline *pipeline, int scale) {
    const bool merge = job->settings->use_forward_backward_merging;
    for (int i = 0; i < pipeline->direction_count; i++) {
        df_direction *direction = &pipeline->directions[i];
        const df_matching matching = matching_of(job, pipeline, i, scale);
        df_shape_flows(&direction->flows, matching.first);
        if (df_weighs_pixels(job, scale)) {
            df_densify(job, &matching, &direction->grid,
                       merge ? &pipeline->directions[1 - i].grid : NULL, &direction->flows.current);
        } else {
            const bool finds_still = scale == job->finest_searched && !job->stereo;
            df_spread_flow(job, &direction->grid, finds_still ? &matching : NULL,
                           &direction->flows.current);
        }
    }
    df_charge(job, DISFLOW_STEP_DENSIFY, scale);
}

/* In place of steps 1 to 4, on a level that is only refined. */
static void inherit_level(const df_job *job, df_direction *direction, int scale) {
    const df_pyramid *pyramid = direction->from;
    const df_flow coarser = direction->flows.current;
    const float shift = df_level_origin(pyramid, scale) - df_level_origin(pyramid, scale + 1);
    df_shape_flows(&direction->flows, &pyramid->levels[scale]);
    df_upscale_planes(job, &coarser, (df_resampling){0.5F, shift / (float)(2 << scale), 2},
                      &direction->flows.spare);
    df_swap_flows(&direction->flows);
    df_charge(job, DISFLOW_STEP_UPSCALE, scale);
}

/* Step 5, between the optional filters. */
static void polish_level(const df_job *job, df_pipeline *pipeline, int index, int scale) {
    df_direction *direction = &pipeline->directions[index];
    const df_matching matching = matching_of(job, pipeline, index, scale);
    const float *trust = scale >= job->finest_searched ? direction->trust.trust : NULL;
    if (trust) {
        df_fill_occlusions(job, matching.first, &direction->trust, &direction->flows);
        df_charge(job, DISFLOW_STEP_FILTER, scale);
    }
    df_delivery *delivery = scale == job->finest ? &direction->delivery : NULL;
    df_refine(job, &matching, df_refinement_iterations(job, scale), trust, &direction->flows,
              job->settings->use_median_filter ? NULL : delivery);
    df_charge(job, DISFLOW_STEP_REFINE, scale);
    /* On coarser levels, the median would wipe out whole objects. */
    if (job->settings->use_median_filter && scale <= job->finest + 1) {
        df_take_median(job, matching.first, &direction->flows, delivery);
        df_charge(job, DISFLOW_STEP_FILTER, scale);
    }
}

static void run_levels(const df_job *job, df_pipeline *pipeline) {
    df_direction *directions = pipeline->directions;
    for (int scale = job->coarsest; scale >= job->finest; scale--) {
        const bool backward_serves = pipeline->wants_backward || scale > job->finest_searched;
        const int count = backward_serves ? pipeline->direction_count : 1;
        if (scale >= job->finest_searched) {
            search_level(job, pipeline, scale);
            densify_level(job, pipeline, scale);
        }
        for (int i = 0; i < count; i++) {
            if (scale < job->finest_searched) {
                inherit_level(job, &directions[i], scale);
            } else if (directions[i].trust.trust) {
                df_measure_trust(job, &directions[i].flows.current,
                                 &directions[1 - i].flows.current, directions[i].trust.trust);
                df_charge(job, DISFLOW_STEP_FILTER, scale);
            }
        }
        for (int i = 0; i < count; i++) {
            polish_level(job, pipeline, i, scale);
        }
    }
}

static void clear_flows(const df_job *job, df_pipeline *pipeline) {
    for (int i = 0; i < (pipeline->wants_backward ? 2 : 1); i++) {
        df_direction *direction = &pipeline->directions[i];
        df_shape_flows(&direction->flows, &direction->from->levels[job->finest]);
        const df_flow *flow = &direction->flows.current;
        memset(flow->u, 0, (size_t)(flow->stride * flow->height) * sizeof *flow->u);
        memset(flow->v, 0, (size_t)(flow->stride * flow->height) * sizeof *flow->v);
    }
}

df_outcome df_run_pipeline(const df_job *job, df_pipeline *pipeline) {
    const df_direction *forward = &pipeline->directions[0];
    df_job adapted = *job;
    df_survey survey = {job->coarsest, false, 1};
    if (job->settings->motion_fraction == 0) { /* else it is the paper's algorithm */
        survey = df_survey_pyramids(job, forward->from, forward->to);
    }
    if (survey.blank && !job->stereo) {
        clear_flows(job, pipeline);
        return (df_outcome){0, false};
    }
    const float exposure = job->settings->use_mean_normalization ? survey.exposure : 1;
    if (exposure != 1) {
        df_dim_pyramid(exposure > 1 ? forward->to : forward->from,
                       exposure > 1 ? 1 / exposure : exposure);
    }
    adapted.coarsest = job->settings->coarsest_scale < 0 ? survey.last_true_level : job->coarsest;
    run_levels(&adapted, pipeline);
    return (df_outcome){df_matched_share(job, &forward->grid), exposure > 1};
}
