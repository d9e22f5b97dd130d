#include "pipeline/scout.h"

#include "base/error.h"
#include "base/parallel.h"
#include "light/light.h"
#include "pipeline/level.h"

#define FLATTENING_NANOSECONDS 2.0 /* for a pixel */

/* The same for every preset: a short form of FAST's search, and no other step. */
static df_settings scout_settings(void) {
    return (df_settings){.coarsest_scale = -1,
                         .patch_size = 8,
                         .patch_stride = 4,
                         .gradient_descent_iterations = 4,
                         .light_scales = 1,
                         .descent_tolerance = 0.2,
                         .use_mean_normalization = 1,
                         .propagation_passes = 2,
                         .propagation_neighbors = 2,
                         .patch_medians = 1,
                         .norm = DISFLOW_NORM_MIXED,
                         .fraction_correction = 0.3,
                         .low_pass_scale = 1};
}

void df_lay_out_scout(const df_job *job, df_scout *scout, df_carver *carver) {
    scout->planes = df_carve_light_planes(job, carver);
    scout->settings = scout_settings();
    scout->job = (df_job){.kernels = job->kernels,
                          .settings = &scout->settings,
                          .plan = {.propagates = true,
                                   .carries_flow_outwards = true,
                                   .takes_patch_medians = true,
                                   .moves_plain_patches = true},
                          .mask = &scout->no_mask,
                          .threads = job->threads,
                          .timings = &scout->timings,
                          .width = scout->planes.rooms->width,
                          .height = scout->planes.rooms->height,
                          .channels = 1,
                          .coarsest = job->coarsest - job->light_scale};
    df_lay_out_pipeline(&scout->job, &scout->pipeline, carver);
}

disflow_status df_reserve_scout(df_scout *scout, df_pyramid flat[2],
                                const disflow_allocator *allocator, disflow_error *error) {
    scout->pipeline.directions[0].from = &flat[0];
    scout->pipeline.directions[0].to = &flat[1];
    DF_TRY(df_reserve_pyramid(&flat[0], &scout->job, allocator, error));
    return df_reserve_pyramid(&flat[1], &scout->job, allocator, error);
}

typedef struct flattening {
    const df_scout *scout;
    const df_direction *forward;
} flattening;

static void flatten_frames(const df_job *job, const void *argument, int begin, int end,
                           void *scratch) {
    const flattening *work = argument;
    const df_direction *own = work->scout->pipeline.directions;
    df_timings unused = {0};
    df_job alone = work->scout->job;
    alone.threads.count = 1;
    alone.scratch = scratch;
    alone.timings = &unused;
    for (int i = begin; i < end; i++) {
        const disflow_image flat =
            df_flatten(job, i ? work->forward->to : work->forward->from, i, &work->scout->planes);
        df_build_pyramids(&alone, &(df_source){&flat, 1}, 1, (df_range){0, DF_GREY},
                          i ? own->to : own->from);
    }
}

df_scout_report df_scout_light(const df_job *job, df_scout *scout, const df_direction *forward,
                               int scale) {
    assert(job->plan.relights && scale >= job->light_scale);
    df_direction *own = &scout->pipeline.directions[0];
    assert(df_pyramid_scratch(&scout->job) <= job->scratch_size);
    df_parallel(job, 2, 2 * FLATTENING_NANOSECONDS * scout->job.width * scout->job.height,
                flatten_frames, &(flattening){scout, forward});
    df_job small = scout->job;
    small.coarsest = job->coarsest - job->light_scale; /* less any levels that the job skips */
    own->has_hint = true;
    own->hint = df_hint_of(&forward->flows.current, scale - job->light_scale);
    for (int level = small.coarsest; level >= 0; level--) {
        df_level_run run = df_level_at(&small, &scout->pipeline, level);
        df_run_level(&run);
    }
    const df_light_fit fit = {&forward->from->levels[job->light_scale],
                              &forward->to->levels[job->light_scale], own->from->levels,
                              own->to->levels, &own->flows.current};
    return (df_scout_report){df_fit_light(job, &fit, &scout->planes),
                             df_judge_match(&small, &own->grid)};
}
