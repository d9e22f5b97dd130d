/* The layout of a call's working memory, other than the pyramids. */
#include "densify/densify.h"
#include "densify/spread.h"
#include "fields/blend.h"
#include "light/light.h"
#include "output/upscale.h"
#include "pipeline/state.h"
#include "pyramid/stuck.h"
#include "refine/refine.h"
#include "search/search.h"

static float *carve_plane(const df_job *job, int scale, df_carver *carver) {
    /* Kernels read up to a block before the first row and after the last. */
    const uint64_t stride = (uint64_t)df_flow_stride(df_level_side(job->width, scale));
    const uint64_t floats = stride * (uint64_t)df_level_side(job->height, scale) + 2 * DF_BLOCK;
    float *plane = df_carve(carver, floats * sizeof(float));
    return plane ? plane + DF_BLOCK : NULL;
}

static df_flow carve_flow(const df_job *job, int scale, df_carver *carver) {
    df_flow flow = {.u = carve_plane(job, scale, carver)};
    flow.v = carve_plane(job, scale, carver);
    return flow;
}

static size_t task_scratch(const df_job *job) {
    const size_t needs[] = {
        df_pyramid_scratch(job), df_search_scratch(job), df_densify_scratch(job),
        df_refine_scratch(job),  df_writer_scratch(job), df_spread_scratch(job),
        df_relight_scratch(job), df_stuck_scratch(job),  df_blend_scratch(job)};
    size_t most = 0;
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++) {
        most = needs[i] > most ? needs[i] : most;
    }
    return (most + 63) / 64 * 64;
}

void df_lay_out_pipeline(df_job *job, df_pipeline *pipeline, df_carver *carver) {
    job->scratch_size = task_scratch(job);
    job->scratch = df_carve(carver, (uint64_t)job->scratch_size * (uint64_t)job->threads.count);
    const df_plan *plan = &job->plan;
    if (plan->repairs_stuck_pixels) {
        job->stuck = df_carve_stuck_pixels(job, carver);
    }
    if (plan->matches_widely) {
        df_lay_out_descriptions(job, &pipeline->descriptions, carver);
    }
    const bool needs_spare = plan->has_both_directions || plan->refines || plan->takes_median;
    for (int i = 0; i < (plan->has_both_directions ? 2 : 1); i++) {
        df_direction *direction = &pipeline->directions[i];
        const int scale = i == 0 || plan->keeps_backward ? job->finest : job->finest_searched;
        df_lay_out_grid(job, df_max(job->finest_searched - plan->searches_quickly, scale),
                        &direction->grid, carver);
        if (plan->matches_widely || plan->fills_unreliable_patches) {
            df_lay_out_seeds(job, &direction->grid, &pipeline->seeds[i], carver);
        }
        if (plan->skips_tiles) {
            df_lay_out_tiling(job, &direction->tiling, carver);
        }
        direction->flows.current = carve_flow(job, scale, carver);
        direction->flows.spare = needs_spare ? carve_flow(job, scale, carver) : (df_flow){0};
        if (plan->fills_untrusted_pixels) {
            direction->trust.values = carve_plane(job, job->finest_searched, carver);
            direction->trust.spare[0] = carve_plane(job, job->finest_searched, carver);
            direction->trust.spare[1] = carve_plane(job, job->finest_searched, carver);
        }
    }
}
