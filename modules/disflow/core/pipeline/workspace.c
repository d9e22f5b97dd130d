/* SPDX-License-Identifier: Apache-2.0 */
/* The layout of a call's working memory, other than the pyramids. */
#include "common/upscale.h"
#include "densify/densify.h"
#include "light/light.h"
#include "pipeline/pipeline.h"
#include "pyramid/pyramid.h"
#include "quality/quality.h"
#include "refine/refine.h"
#include "search/search.h"

static float *allocate_plane(const df_job *job, int scale, df_arena *arena) {
    /* Kernels read up to a block before the first row and after the last. */
    const uint64_t stride = (uint64_t)df_flow_stride(df_level_side(job->width, scale));
    const uint64_t floats = stride * (uint64_t)df_level_side(job->height, scale) + 2 * DF_BLOCK;
    float *plane = df_allocate(arena, floats * sizeof(float));
    return plane ? plane + DF_BLOCK : NULL;
}

static df_flow allocate_flow(const df_job *job, int scale, df_arena *arena) {
    df_flow flow = {.u = allocate_plane(job, scale, arena)};
    flow.v = allocate_plane(job, scale, arena);
    return flow;
}

static size_t task_scratch(const df_job *job, const df_plan *plan, int sweeps) {
    const size_t needs[] = {df_pyramid_scratch(job),
                            df_search_scratch(job),
                            df_vote_scratch(job),
                            df_classifier_scratch(job),
                            df_densify_scratch(job, plan->method->use_forward_backward_merging),
                            plan->refines ? df_refine_scratch(job, sweeps) : 0,
                            df_writer_scratch(job),
                            df_separable_scratch(job),
                            df_relight_scratch(job),
                            df_stuck_scratch(job),
                            plan->least_scratch};
    size_t most = 0;
    for (size_t i = 0; i < sizeof needs / sizeof *needs; i++) {
        most = needs[i] > most ? needs[i] : most;
    }
    return (most + 63) / 64 * 64;
}

static void lay_out_direction(const df_job *job, df_pipeline *pipeline, int index,
                              df_arena *arena) {
    const df_plan *plan = &pipeline->plan;
    const df_level_plan level = df_plan_level(job, plan, job->finest_searched);
    df_direction *direction = &pipeline->directions[index];
    const int scale = index == 0 || plan->keeps_backward ? job->finest : job->finest_searched;
    df_lay_out_grid(job, scale, &direction->grid, arena);
    if (level.matches_wide || level.fills_patches) {
        df_lay_out_seeds(job, &direction->grid, &pipeline->seeds[index], arena);
    }
    df_lay_out_tiling(job, &direction->tiling, arena);
    direction->flows.current = allocate_flow(job, scale, arena);
    if (plan->directions > 1 || plan->refines || level.takes_median) {
        direction->flows.spare = allocate_flow(job, scale, arena);
    }
    if (level.fills_occlusions) {
        direction->trust.values = allocate_plane(job, job->finest_searched, arena);
        direction->trust.spare[0] = allocate_plane(job, job->finest_searched, arena);
        direction->trust.spare[1] = allocate_plane(job, job->finest_searched, arena);
    }
}

void df_lay_out_pipeline(df_job *job, df_pipeline *pipeline, df_arena *arena) {
    const df_plan *plan = &pipeline->plan;
    job->scratch_size = task_scratch(job, plan, df_plan_level(job, plan, job->finest).sweeps);
    job->scratch = df_allocate(arena, (uint64_t)job->scratch_size * (uint64_t)job->threads.count);
    if (plan->repairs_stuck_pixels) {
        job->stuck = df_allocate_stuck_pixels(job, arena);
    }
    if (df_plan_level(job, plan, job->finest_searched).matches_wide) {
        df_lay_out_descriptions(job, &pipeline->descriptions, arena);
    }
    for (int i = 0; i < plan->directions; i++) {
        lay_out_direction(job, pipeline, i, arena);
    }
    if (plan->relights) {
        pipeline->light = df_allocate_light_planes(job, arena);
        df_lay_out_grid(job, job->light_scale, &pipeline->prepass.grid, arena);
        pipeline->prepass.flows.current = allocate_flow(job, job->light_scale, arena);
    }
}
