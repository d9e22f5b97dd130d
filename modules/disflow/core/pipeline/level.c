/* The loop's body in Algorithm 1 of the paper. The numbers are its steps; the other stages are
 * ours. */
#include "pipeline/level.h"

df_level_run df_level_at(const df_job *job, df_pipeline *pipeline, int scale) {
    return (df_level_run){.job = job,
                          .pipeline = pipeline,
                          .stages = df_stages_of(job, scale),
                          .is_last = scale == job->finest};
}

void df_run_level(df_level_run *level) {
    const df_stages *stages = &level->stages;
    if (stages->settles_tiles) {
        df_tile_stage(level);
    }
    if (stages->is_searched) {
        df_start_patches_stage(level); /* 1 and 2 */
    }
    if (stages->matches_widely) {
        df_wide_matching_stage(level);
    }
    if (stages->is_searched) {
        df_search_stage(level); /* 3 */
    }
    if (stages->mends_hidden_patches) {
        df_hidden_patches_stage(level);
    }
    if (stages->smoothing_sweeps > 0) {
        df_patch_smoothing_stage(level);
    }
    if (stages->moves_plain_patches) {
        df_plain_patches_stage(level);
    }
    if (stages->fills_unreliable_patches) {
        df_patch_filling_stage(level);
    }
    if (stages->is_searched) {
        df_densify_stage(level); /* 4 */
    } else {
        df_inherit_stage(level);
    }
    if (stages->inherits_untrusted_pixels) {
        df_untrusted_inheriting_stage(level);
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
