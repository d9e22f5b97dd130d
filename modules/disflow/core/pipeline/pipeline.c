/* Algorithm 1 of the paper. */
#include "pipeline/pipeline.h"

#include "steps/aliasing.h"
#include "steps/densify.h"
#include "steps/filter.h"
#include "steps/search.h"
#include "steps/upscale.h"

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

/* Steps 1 to 4. */
static void match_level(const df_job *job, df_pipeline *pipeline, int scale) {
    for (int i = 0; i < pipeline->direction_count; i++) {
        df_direction *direction = &pipeline->directions[i];
        const df_matching matching = matching_of(job, pipeline, i, scale);
        df_create_grid(job, scale, &direction->grid);
        df_initialize_patches(job, scale < job->coarsest ? &direction->flows.current : NULL,
                              &direction->grid);
        if (direction->hint.u) {
            df_sample_hint(job, &direction->hint, scale, &direction->grid);
        }
        df_search(job, &matching, scale, direction->hint.u != NULL, &direction->grid);
    }
    df_charge(job, DISFLOW_STEP_SEARCH, scale);
    const bool merge = job->settings->use_forward_backward_merging;
    for (int i = 0; i < pipeline->direction_count; i++) {
        df_direction *direction = &pipeline->directions[i];
        const df_matching matching = matching_of(job, pipeline, i, scale);
        df_shape_flows(&direction->flows, matching.first);
        df_densify(job, &matching, &direction->grid,
                   merge ? &pipeline->directions[1 - i].grid : NULL, &direction->flows.current);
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
    df_refine(job, &matching, scale, trust, &direction->flows);
    df_charge(job, DISFLOW_STEP_REFINE, scale);
    /* On coarser levels, the median would wipe out whole objects. */
    if (job->settings->use_median_filter && scale <= job->finest + 2) {
        df_take_median(job, matching.first, &direction->flows);
        df_charge(job, DISFLOW_STEP_FILTER, scale);
    }
}

static void run_levels(const df_job *job, df_pipeline *pipeline) {
    df_direction *directions = pipeline->directions;
    for (int scale = job->coarsest; scale >= job->finest; scale--) {
        const bool backward_serves = pipeline->wants_backward || scale > job->finest_searched;
        const int count = backward_serves ? pipeline->direction_count : 1;
        if (scale >= job->finest_searched) {
            match_level(job, pipeline, scale);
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

void df_run_pipeline(const df_job *job, df_pipeline *pipeline) {
    df_job adapted = *job;
    if (job->settings->coarsest_scale < 0 && job->settings->motion_fraction == 0) {
        adapted.coarsest =
            df_last_true_level(job, pipeline->directions[0].from, pipeline->directions[0].to);
    }
    run_levels(&adapted, pipeline);
}
