/* SPDX-License-Identifier: Apache-2.0 */
/* The settings' names, ranges and meanings, which all interfaces read; and how they are resolved.
 */
#include "api/settings.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/checks.h"
#include "base/integers.h"

typedef struct option_row {
    disflow_option_info info;
    size_t offset;
} option_row;

#define OPTION(member, type, min, max, help) \
    { {#member, help, type, min, max}, offsetof(df_method, member) }
#define FLAG(member, help) OPTION(member, DISFLOW_FLAG, 0, 1, help)
#define INTEGER(member, min, max, help) OPTION(member, DISFLOW_INTEGER, min, max, help)
#define REAL(member, min, max, help) OPTION(member, DISFLOW_REAL, min, max, help)

static const option_row options[] = {
    [DISFLOW_FINEST_SCALE] = INTEGER(finest_scale, 0, DISFLOW_MAX_SCALE,
                                     "last pyramid level to compute; 0 is full size"),
    [DISFLOW_COARSEST_SCALE] = INTEGER(coarsest_scale, -1, DISFLOW_MAX_SCALE,
                                       "first pyramid level; -1 picks it from the frame size"),
    [DISFLOW_MOTION_FRACTION] =
        REAL(motion_fraction, 0, 1024,
             "if above 0, start as the paper does: on a level that catches motions of the width "
             "over this, and without our survey of the frames"),
    [DISFLOW_PATCH_SIZE] =
        INTEGER(patch_size, 4, DISFLOW_MAX_PATCH_SIZE, "side of a patch, in pixels"),
    [DISFLOW_PATCH_STRIDE] = INTEGER(patch_stride, 1, DISFLOW_MAX_SIDE, "distance between patches"),
    [DISFLOW_PATCH_OVERLAP] =
        REAL(patch_overlap, -1, 1,
             "if not negative, the stride is floor(size * (1 - overlap)), unless you set a stride"),
    [DISFLOW_GRADIENT_DESCENT_ITERATIONS] =
        INTEGER(gradient_descent_iterations, 0, 100000, "most descent steps per patch and level"),
    [DISFLOW_USE_MEAN_NORMALIZATION] =
        FLAG(use_mean_normalization, "ignore a patch's change of brightness"),
    [DISFLOW_USE_SPATIAL_PROPAGATION] =
        FLAG(use_spatial_propagation, "let patches try their neighbours' flow in the search"),
    [DISFLOW_NORM] = INTEGER(norm, 0, 3,
                             "how a patch's error counts: 0 squared, 1 absolute, 2 Huber, 3 "
                             "squared for its steps and absolute for its cost"),
    [DISFLOW_HUBER_THRESHOLD] =
        REAL(huber_threshold, 0.1, 255, "where the Huber norm turns linear, in grey levels"),
    [DISFLOW_USE_COLOR] = FLAG(use_color, "match and refine colour frames in colour, not grey"),
    [DISFLOW_USE_FORWARD_BACKWARD_MERGING] =
        FLAG(use_forward_backward_merging,
             "densify from the patches of both directions, with the paper's weights"),
    [DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS] =
        INTEGER(variational_refinement_iterations, 0, 1000,
                "fixed-point iterations of the refinement per level; 0 turns it off"),
    [DISFLOW_SOR_ITERATIONS] = INTEGER(
        sor_iterations, 0, 1000, "sweeps of the refinement's solver in each of its iterations"),
    [DISFLOW_SOR_OMEGA] =
        REAL(sor_omega, 0.01, 1.99, "how far that solver overshoots; 1 is not at all"),
    [DISFLOW_VARIATIONAL_REFINEMENT_ALPHA] =
        REAL(variational_refinement_alpha, 0, 1e6,
             "weight of smoothness in the refinement; more gives smoother flow"),
    [DISFLOW_VARIATIONAL_REFINEMENT_DELTA] =
        REAL(variational_refinement_delta, 0, 1e6, "weight of intensity constancy"),
    [DISFLOW_VARIATIONAL_REFINEMENT_GAMMA] =
        REAL(variational_refinement_gamma, 0, 1e6, "weight of gradient constancy"),
    [DISFLOW_VARIATIONAL_REFINEMENT_EPSILON] =
        REAL(variational_refinement_epsilon, 1e-6, 1e3,
             "differences of flow below this many pixels are smoothed as if they were this large"),
    [DISFLOW_RANGE_LOW] =
        REAL(range_low, -FLT_MAX, FLT_MAX,
             "black in 16-bit and float frames; equal to range_high, the range is measured"),
    [DISFLOW_RANGE_HIGH] = REAL(range_high, -FLT_MAX, FLT_MAX, "white in 16-bit and float frames"),
    [DISFLOW_MIN_DISPARITY] =
        INTEGER(min_disparity, -DISFLOW_MAX_SIDE, DISFLOW_MAX_SIDE, "stereo: least disparity"),
    [DISFLOW_NUM_DISPARITIES] =
        INTEGER(num_disparities, 0, DISFLOW_MAX_SIDE,
                "stereo: how many whole disparities the range holds; 0 sets no upper limit"),
    [DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE] =
        REAL(max_left_right_difference, 0, DISFLOW_MAX_SIDE,
             "stereo: if above 0, disparity is NaN where the right view's differs by more"),
    [DISFLOW_USE_UPSCALING] =
        FLAG(use_upscaling, "return results at the frames' size, not at the finest level"),
    [DISFLOW_USE_LAST_FLOW] =
        FLAG(use_last_flow, "in a stream, offer the last flow as a candidate"),
    [DISFLOW_USE_WIDE_MATCHING] =
        FLAG(use_wide_matching,
             "find small things that move far, and fill occluded parts from reliable matches"),
    [DISFLOW_USE_RELIGHTING] =
        FLAG(use_relighting,
             "follow changes of light, such as of the exposure, a lamp, shadows or flicker"),
    [DISFLOW_USE_STUCK_PIXEL_REPAIR] =
        FLAG(use_stuck_pixel_repair, "leave out a sensor's dead and hot pixels"),
    [DISFLOW_USE_TILE_SKIPPING] =
        FLAG(use_tile_skipping,
             "on the fine levels, leave out the tiles in which there is nothing more to find"),
    [DISFLOW_USE_CUT_DETECTION] =
        FLAG(use_cut_detection, "make no in-between frames, and follow nothing, across a cut"),
    [DISFLOW_USE_POINT_FINISHING] =
        FLAG(use_point_finishing,
             "finish tracked points at full size, and count only matched ones as found"),
    [DISFLOW_POINT_WINDOW_WIDTH] = INTEGER(
        point_window_width, 3, DISFLOW_MAX_SIDE,
        "points: width of the window that is matched; from 13 to 21, one patch of 13 serves"),
    [DISFLOW_POINT_WINDOW_HEIGHT] =
        INTEGER(point_window_height, 3, DISFLOW_MAX_SIDE, "points: height of that window"),
    [DISFLOW_POINT_MAX_LEVEL] = INTEGER(point_max_level, 0, DISFLOW_MAX_SCALE,
                                        "points: search as far as the window would from this "
                                        "level; 0 uses no pyramid, and 3 or more all of it"),
    [DISFLOW_POINT_ITERATIONS] =
        INTEGER(point_iterations, 0, 100, "points: most descent steps per level"),
    [DISFLOW_POINT_TOLERANCE] =
        REAL(point_tolerance, 0, 10, "points: a step shorter than this many pixels is the last"),
};

_Static_assert(sizeof options / sizeof *options == DF_OPTIONS, "each option has a row");

const disflow_option_info *disflow_describe_option(int option) {
    return option >= 0 && option < DF_OPTIONS ? &options[option].info : NULL;
}

int disflow_is_basic_option(int option) {
    switch (option) {
    case DISFLOW_FINEST_SCALE:
    case DISFLOW_COARSEST_SCALE:
    case DISFLOW_PATCH_SIZE:
    case DISFLOW_PATCH_STRIDE:
    case DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS:
    case DISFLOW_VARIATIONAL_REFINEMENT_ALPHA:
    case DISFLOW_USE_COLOR:
    case DISFLOW_RANGE_LOW:
    case DISFLOW_RANGE_HIGH:
    case DISFLOW_MIN_DISPARITY:
    case DISFLOW_NUM_DISPARITIES:
    case DISFLOW_MAX_LEFT_RIGHT_DIFFERENCE:
    case DISFLOW_USE_UPSCALING:
    case DISFLOW_USE_LAST_FLOW:
    case DISFLOW_USE_WIDE_MATCHING:
    case DISFLOW_USE_RELIGHTING:
    case DISFLOW_USE_TILE_SKIPPING:
        return 1;
    default:
        return 0;
    }
}

int disflow_find_option(const char *name) {
    for (int option = 0; name && option < DF_OPTIONS; option++) {
        if (strcmp(name, options[option].info.name) == 0) {
            return option;
        }
    }
    return -1;
}

disflow_status df_override(df_settings *settings, int option, double value, disflow_error *error) {
    const disflow_option_info *info = disflow_describe_option(option);
    if (!info) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING, "unknown option %d: options are 0 to %d", option,
                       DF_OPTIONS - 1);
    }
    /* As floats, so that a limit which has passed through a float is still within the range. */
    const bool real = info->type == DISFLOW_REAL;
    const bool in_range = fabs(value) <= FLT_MAX && (float)value >= (float)info->min &&
                          (float)value <= (float)info->max;
    if (!in_range || (!real && value != floor(value))) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING, "%s is %g, but must be a %snumber from %g to %g",
                       info->name, value, real ? "" : "whole ", info->min, info->max);
    }
    settings->given[option] = value;
    settings->is_given[option] = true;
    return DISFLOW_OK;
}

double df_get_option(const df_method *method, int option) {
    const disflow_option_info *info = disflow_describe_option(option);
    if (!info) {
        return NAN;
    }
    const void *member = (const char *)method + options[option].offset;
    return info->type == DISFLOW_REAL ? *(const double *)member : *(const int *)member;
}

static void put(df_method *method, int option, double value) {
    void *member = (char *)method + options[option].offset;
    if (options[option].info.type == DISFLOW_REAL) {
        *(double *)member = value;
    } else {
        *(int *)member = (int)value;
    }
}

/* As floats, since OpenCV's getters give those. */
static bool is_changed(const df_settings *settings, int option) {
    return settings->is_given[option] &&
           (float)settings->given[option] != (float)df_get_option(&settings->preset, option);
}

/* Whoever changes a step's parameter expects it to act. So a step that the preset lacks is switched
 * on, unless the user has set its switch. */
static void switch_on_tuned_steps(const df_settings *settings, df_method *method) {
    static const struct {
        int first, last, step, on;
    } steps[] = {
        {DISFLOW_HUBER_THRESHOLD, DISFLOW_HUBER_THRESHOLD, DISFLOW_NORM, DISFLOW_NORM_HUBER},
        {DISFLOW_SOR_ITERATIONS, DISFLOW_VARIATIONAL_REFINEMENT_EPSILON,
         DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS, 1},
        {DISFLOW_POINT_WINDOW_WIDTH, DISFLOW_POINT_TOLERANCE, DISFLOW_USE_POINT_FINISHING, 1}};
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        const int step = steps[i].step;
        const bool is_off = step == DISFLOW_NORM || df_get_option(method, step) == 0;
        for (int option = steps[i].first; option <= steps[i].last; option++) {
            if (is_off && !settings->is_given[step] && is_changed(settings, option)) {
                put(method, step, steps[i].on);
            }
        }
    }
}

/* A count or a stride that differs from the preset's holds on every level, as in OpenCV. */
static void apply_to_levels(const df_method *preset, df_method *method) {
    const df_level_recipe coarse = preset->levels[DF_RECIPES - 1];
    for (int i = 0; i < DF_RECIPES; i++) {
        df_level_recipe *level = &method->levels[i];
        if (method->patch_stride != preset->patch_stride) {
            level->extra_row_stride = 0;
        }
        if (method->gradient_descent_iterations != preset->gradient_descent_iterations) {
            level->passes = coarse.passes;
            level->neighbors = coarse.neighbors;
            level->steps = method->gradient_descent_iterations;
        }
        if (method->variational_refinement_iterations !=
            preset->variational_refinement_iterations) {
            level->iterations = method->sharpening.iterations =
                method->variational_refinement_iterations;
            method->iterates_per_scale = method->refines_only_grainy_frames = 0;
        }
    }
}

df_method df_resolve(const df_settings *settings) {
    df_method method = settings->preset;
    for (int option = 0; option < DF_OPTIONS; option++) {
        if (is_changed(settings, option)) {
            put(&method, option, settings->given[option]);
        }
    }
    switch_on_tuned_steps(settings, &method);
    if (method.patch_overlap >= 0) { /* the margin absorbs the rounding of overlaps such as 0.3 */
        const int stride = df_max((int)(method.patch_size * (1 - method.patch_overlap) + 1e-4), 1);
        method.patch_stride =
            is_changed(settings, DISFLOW_PATCH_STRIDE) ? method.patch_stride : stride;
        method.patch_overlap = method.patch_stride == stride ? method.patch_overlap : -1;
    }
    method.keeps_finest_scale = is_changed(settings, DISFLOW_FINEST_SCALE);
    apply_to_levels(&settings->preset, &method);
    return method;
}

bool df_has_effect(const df_settings *settings, int option) {
    df_settings without = *settings;
    without.is_given[option] = false;
    const df_method methods[] = {df_resolve(settings), df_resolve(&without)};
    return df_get_option(&methods[0], option) != df_get_option(&methods[1], option);
}

disflow_status df_check_method(const df_method *method, disflow_error *error) {
    if (method->range_low > method->range_high) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING,
                       "range_low is %g, but must not exceed range_high, %g", method->range_low,
                       method->range_high);
    }
    return DISFLOW_OK;
}
