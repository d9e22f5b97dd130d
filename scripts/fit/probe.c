/* Linked with the core's objects, this lets the fitting watch the votes, and try other weights and
 * recipes. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "api/context.h"
#include "vote/feature_kernels.h"
#include "vote_example.h"

/* Gives room for the values of a level's patches. scripts/fit/probe.py names the shape's members.
 */
typedef float *(*vote_watcher)(const int *shape, const float *scene);

static _Thread_local vote_watcher watcher;
static _Thread_local const df_vote_weights *first_weights;

static void describe(const df_vote_grid *in, int row, int x, const float *column_sums, float *terms,
                     vf values[PATCH_VALUES]) {
    const ptrdiff_t at = row * in->pitch + x;
    find_features(in, row, x, column_sums, terms, values + FEATURES);
    for (int c = 0; c < 2; c++) {
        const float *plane = (c ? in->flow.v : in->flow.u) + at;
        const vf flow = values[FLOW + c] = vf_load(plane);
        values[VOTED + c] = vf_load((c ? in->v : in->u) + at);
        values[MOVES + c] = -flow;
        values[MOVES + 2 + c] = (c ? in->scene_v : in->scene_u) - flow;
        values[MOVES + 4 + c] = vf_load(df_term_row(in, terms, DF_REGION_U + c) + x) - flow;
        values[MOVES + 6 + c] = -roughness(in, plane, row);
        values[MOVES + 8 + c] = vf_load((c ? in->start.v : in->start.u) + at) - flow;
    }
    values[GREY] = vf_load(in->grey + at);
    values[RESIDUAL] = facts_at(in, at).residual;
    values[XX] = vf_load(in->evidence.xx + at);
    values[XY] = in->stereo ? vf_set(0) : vf_load(in->evidence.xy + at);
    values[YY] = vf_load(in->evidence.yy + at);
}

static void pass_on(const df_vote_grid *in, const df_grid *grid) {
    float *out =
        watcher((int[]){grid->rows, grid->columns, grid->scale, (int)in->scene[DF_SAMPLED_FEATURES],
                        grid->patch_size, grid->trim, grid->stride, grid->row_stride,
                        in->first->width, in->first->height, (int)(in->weights - first_weights)},
                in->scene);
    float *sums = calloc((size_t)(in->pitch * (DF_COLUMN_SUMS + DF_VOTE_ROWS)), sizeof *sums);
    if (!sums) {
        abort();
    }
    for (int row = 0; row < in->rows; row++) {
        sum_region_columns(in, row, sums + VF_COUNT);
        for (int x = 0; x < in->columns; x += VF_COUNT) {
            vf values[PATCH_VALUES];
            describe(in, row, x, sums + VF_COUNT, sums + in->pitch * DF_COLUMN_SUMS, values);
            for (int lane = 0; lane < df_min(VF_COUNT, in->columns - x); lane++) {
                for (int i = 0; i < PATCH_VALUES; i++) {
                    *out++ = values[i][lane];
                }
            }
        }
    }
    free(sums);
}

DISFLOW_API void disflow_probe(disflow_context *context, unsigned without,
                               const df_vote_weights *votes, vote_watcher watch);

/* The watcher serves the calling thread. Either pointer may be NULL. */
void disflow_probe(disflow_context *context, unsigned without, const df_vote_weights *votes,
                   vote_watcher watch) {
    watcher = watch;
    first_weights = votes ? votes : df_fitted_votes;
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
    MEMBER(recipe, votes_twice);
    MEMBER(recipe, iterations);
    MEMBER(recipe, uses_fine_filters);
    MEMBER(recipe, takes_median);
    MEMBER(preset, sor_iterations);
    MEMBER(preset, votes);
    MEMBER(preset, refines_only_grainy_frames);
    MEMBER(preset, stops_still_pixels);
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
    df_lock(context, NULL);
    int *count = count_named(&context->settings.preset, level, name);
    double *real = real_named(&context->settings.preset, name);
    const double before = count ? *count : real ? *real : NAN;
    if (count && !isnan(value)) {
        *count = (int)value;
    } else if (real && !isnan(value)) {
        *real = value;
    }
    df_unlock_settings(context, DISFLOW_OK);
    return before;
}
