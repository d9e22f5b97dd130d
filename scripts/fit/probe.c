/* Linked with the core's objects, this lets the fitting watch the votes, and try other weights and
 * recipes. */
#include <math.h>
#include <string.h>

#include "api/context.h"

typedef void (*vote_watcher)(const int *shape, const float *const *planes);

static _Thread_local vote_watcher watcher;

/* scripts/fit/probe.py names these. */
static void pass_on(const df_job *job, const df_vote_inputs *inputs, df_vote_kind kind,
                    const df_grid *grid) {
    const int shape[] = {grid->rows,
                         grid->columns,
                         (int)grid->pitch,
                         grid->scale,
                         grid->scale - job->finest_searched,
                         inputs->is_coarsest,
                         grid->patch_size,
                         grid->trim,
                         grid->stride,
                         grid->row_stride,
                         inputs->frames->first->width,
                         inputs->frames->first->height,
                         (int)kind};
    const df_evidence *facts = &grid->evidence;
    watcher(shape, (const float *const[]){grid->spare.u, grid->spare.v, facts->cost, facts->xx,
                                          facts->xy, facts->yy, grid->grey, grid->change,
                                          grid->flow.u, grid->flow.v, grid->weight});
}

DISFLOW_API void disflow_probe(disflow_context *context, unsigned without,
                               const df_vote_weights *votes, vote_watcher watch);

/* The watcher serves the calling thread. Either pointer may be NULL. */
void disflow_probe(disflow_context *context, unsigned without, const df_vote_weights *votes,
                   vote_watcher watch) {
    watcher = watch;
    context->probe = (df_probe){without, votes, watch ? pass_on : NULL, NULL};
}

DISFLOW_API void disflow_watch_cases(disflow_context *context, df_case_watcher watch);

void disflow_watch_cases(disflow_context *context, df_case_watcher watch) {
    context->probe.sees_cases = watch;
}

#define MEMBER(owner, member)       \
    if (strcmp(name, #member) == 0) \
    return &(owner)->member

static int *count_named(df_method *preset, int level, const char *name) {
    df_level_recipe *recipe = level < 0 ? &preset->sharpening : &preset->levels[level];
    MEMBER(recipe, stride_quarters);
    MEMBER(recipe, extra_row_stride);
    MEMBER(recipe, passes);
    MEMBER(recipe, neighbors);
    MEMBER(recipe, steps);
    MEMBER(recipe, trim);
    MEMBER(recipe, iterations);
    MEMBER(recipe, uses_fine_filters);
    MEMBER(recipe, takes_median);
    MEMBER(preset, sor_iterations);
    MEMBER(preset, votes);
    MEMBER(preset, fills_occlusions);
    MEMBER(preset, smooths_by_noise);
    return NULL;
}

static double *real_named(df_method *preset, const char *name) {
    MEMBER(preset, descent_tolerance);
    MEMBER(preset, fraction_correction);
    MEMBER(preset, edge_sensitivity);
    MEMBER(preset, plain_gradient);
    return NULL;
}

DISFLOW_API double disflow_edit_preset(disflow_context *context, int level, const char *name,
                                       double value);

/* Sets a member of df_method, or of the recipe for a level; -1 is the sharpening. NaN sets nothing.
 * Returns the value before, or NaN for an unknown name. */
double disflow_edit_preset(disflow_context *context, int level, const char *name, double value) {
    int *count = count_named(&context->settings.preset, level, name);
    double *real = real_named(&context->settings.preset, name);
    const double before = count ? *count : real ? *real : NAN;
    if (count && !isnan(value)) {
        *count = (int)value;
    } else if (real && !isnan(value)) {
        *real = value;
    }
    context->method = df_resolve(&context->settings);
    return before;
}
