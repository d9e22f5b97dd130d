/* Algorithm 1 of the paper. The numbers are its steps; the other stages are ours. */
#include "pipeline/pipeline.h"

#include "pipeline/level.h"
#include "steps/pyramid/survey.h"

static void run_level(df_level_run *level) {
    const df_stages *stages = &level->stages;
    if (stages->is_searched) {
        df_start_patches_stage(level); /* 1 and 2 */
    }
    if (stages->matches_widely) {
        df_wide_matching_stage(level);
    }
    if (stages->is_searched) {
        df_search_stage(level); /* 3 */
    }
    if (stages->fills_unreliable_patches) {
        df_patch_filling_stage(level);
    }
    if (stages->is_searched) {
        df_densify_stage(level); /* 4 */
    } else {
        df_inherit_stage(level);
    }
    if (stages->fills_untrusted_pixels) {
        df_pixel_filling_stage(level);
    }
    if (stages->refinement_iterations > 0) {
        df_refine_stage(level); /* 5 */
    }
    if (stages->takes_median) {
        df_median_stage(level);
    }
}

static df_level_run level_at(const df_job *job, df_pipeline *pipeline, int scale) {
    return (df_level_run){.job = job, .pipeline = pipeline, .stages = df_stages_of(job, scale)};
}

static void run_levels(const df_job *job, df_pipeline *pipeline) {
    for (int scale = job->coarsest; scale >= job->finest; scale--) {
        df_level_run level = level_at(job, pipeline, scale);
        run_level(&level);
        if (scale == job->finest) {
            df_output_stage(&level);
        }
    }
}

df_outcome df_run_pipeline(const df_job *job, df_pipeline *pipeline) {
    const df_plan *plan = &job->plan;
    const df_direction *forward = &pipeline->directions[0];
    const df_survey survey =
        plan->surveys ? df_survey_pyramids(job, forward->from, forward->to) : (df_survey){0};
    if (plan->stops_at_blank_frames && survey.blank) {
        const df_level_run level = level_at(job, pipeline, job->finest);
        df_standstill_stage(&level);
        df_output_stage(&level);
        return (df_outcome){0, false};
    }
    const float exposure = plan->evens_exposure ? survey.exposure : 1;
    if (exposure != 1) {
        df_dim_pyramid(exposure > 1 ? forward->to : forward->from,
                       exposure > 1 ? 1 / exposure : exposure);
    }
    df_job adapted = *job;
    if (plan->skips_false_levels) {
        adapted.coarsest = survey.last_true_level;
    }
    run_levels(&adapted, pipeline);
    return (df_outcome){df_matched_share(job, &forward->grid), exposure > 1};
}
