/* SPDX-License-Identifier: Apache-2.0 */
/* The options: names, ranges and meanings. The command, Python and saved settings use this table.
 */
#include "api/options.h"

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
    { {#member, help, type, min, max}, offsetof(df_settings, member) }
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
    [DISFLOW_PATCH_OVERLAP] = REAL(
        patch_overlap, -1, 1,
        "if not negative, the stride is floor(size * (1 - overlap)); setting a stride resets it"),
    [DISFLOW_EXTRA_ROW_STRIDE] =
        INTEGER(extra_row_stride, 0, DISFLOW_MAX_PATCH_SIZE,
                "rows of patches lie this much further apart on the finest searched level, and "
                "half as much on the others; setting a stride resets it"),
    [DISFLOW_GRADIENT_DESCENT_ITERATIONS] =
        INTEGER(gradient_descent_iterations, 0, 100000, "most descent steps per patch and level"),
    [DISFLOW_DESCENT_TOLERANCE] =
        REAL(descent_tolerance, 0, 32, "a step shorter than this many pixels is the last"),
    [DISFLOW_USE_MEAN_NORMALIZATION] =
        FLAG(use_mean_normalization, "ignore a patch's change of brightness"),
    [DISFLOW_USE_SPATIAL_PROPAGATION] =
        FLAG(use_spatial_propagation, "let patches try their neighbours' flow in the search"),
    [DISFLOW_PROPAGATION_PASSES] = INTEGER(
        propagation_passes, 1, 16, "passes over the patches when propagating, down and up in turn"),
    [DISFLOW_PROPAGATION_NEIGHBORS] =
        INTEGER(propagation_neighbors, 1, 4, "neighbours that a patch tries in each pass"),
    [DISFLOW_LIGHT_SCALES] = INTEGER(light_scales, 0, DISFLOW_MAX_SCALE,
                                     "how many of the finest searched levels get a single quick "
                                     "pass; setting the descent's iterations resets it"),
    [DISFLOW_PATCH_MEDIANS] =
        INTEGER(patch_medians, 0, 16,
                "any value above 0 switches the vote on, as use_patch_smoothing does"),
    [DISFLOW_NORM] = INTEGER(norm, 0, 3,
                             "how a patch's error counts: 0 squared, 1 absolute, 2 Huber, 3 "
                             "squared for its steps and absolute for its cost"),
    [DISFLOW_HUBER_THRESHOLD] =
        REAL(huber_threshold, 0.1, 255, "where the Huber norm turns linear, in grey levels"),
    [DISFLOW_FRACTION_CORRECTION] =
        REAL(fraction_correction, 0, 1,
             "how strongly to correct the pull of bilinear sampling "
             "towards half pixels, on the finest texture; 0 is not at all"),
    [DISFLOW_USE_COLOR] = FLAG(use_color, "match and refine colour frames in colour, not grey"),
    [DISFLOW_LOW_PASS_SCALE] =
        INTEGER(low_pass_scale, 0, DISFLOW_MAX_SCALE,
                "first level that is blurred before halving, not a plain 2x2 average; 0 for none"),
    [DISFLOW_USE_PAPER_WEIGHTS] = FLAG(
        use_paper_weights, "densify with the paper's weights, 1 / max(1, residual) for each pixel"),
    [DISFLOW_USE_FORWARD_BACKWARD_MERGING] =
        FLAG(use_forward_backward_merging,
             "densify from the patches of both directions, with the paper's weights"),
    [DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS] =
        INTEGER(variational_refinement_iterations, 0, 1000,
                "fixed-point iterations of the refinement per level; 0 turns it off"),
    [DISFLOW_REFINEMENT_RAMP] = INTEGER(
        refinement_ramp, 1, 16,
        "the k-th finest searched level takes k / this of the refinement's iterations, rounded up"),
    [DISFLOW_UNREFINED_SCALES] =
        INTEGER(unrefined_scales, 0, DISFLOW_MAX_SCALE,
                "how many levels just above the finest go without refinement"),
    [DISFLOW_USE_ITERATIONS_PER_SCALE] =
        FLAG(use_iterations_per_scale,
             "level s takes at most s + 1 of the refinement's iterations, as in the paper"),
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
    [DISFLOW_EDGE_SENSITIVITY] =
        REAL(edge_sensitivity, 0, 100,
             "smoothness across a step of g grey levels is divided by 1 + g * this"),
    [DISFLOW_USE_FINE_FILTERS] =
        FLAG(use_fine_filters,
             "refine the two finest levels with cubic B-spline warping and five-point derivatives"),
    [DISFLOW_UNSEARCHED_SCALES] =
        INTEGER(unsearched_scales, 0, DISFLOW_MAX_SCALE,
                "how many of the finest levels are only refined, if refinement is on"),
    [DISFLOW_USE_OCCLUSION_FILLING] =
        FLAG(use_occlusion_filling, "compute both directions, and fill in where they disagree"),
    [DISFLOW_USE_MEDIAN_FILTER] =
        FLAG(use_median_filter, "apply an edge-aware median to the flow of the two finest levels"),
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
    [DISFLOW_USE_PATCH_SMOOTHING] =
        FLAG(use_patch_smoothing,
             "the vote: after the search, blend each patch's flow with its neighbours'"),
    [DISFLOW_USE_QUICK_SEARCH] = FLAG(use_quick_search,
                                      "give the first of the unsearched levels one quick pass, "
                                      "where its pixels are not occluded, "
                                      "and twice the sweeps"),
    [DISFLOW_USE_TILE_SKIPPING] =
        FLAG(use_tile_skipping,
             "on the fine levels, leave out the tiles in which there is nothing more to find"),
    [DISFLOW_USE_POINT_FINISHING] =
        FLAG(use_point_finishing,
             "finish tracked points at full size, and count only matched ones as found"),
    [DISFLOW_USE_DENSE_COARSE_LEVELS] =
        FLAG(use_dense_coarse_levels,
             "space the patches a quarter closer on the level above the finest searched one, and "
             "twice as close on coarser ones"),
    [DISFLOW_INNER_SCALES] = INTEGER(inner_scales, 0, DISFLOW_MAX_SCALE,
                                     "on how many of the finest searched levels a patch of 8x8 is "
                                     "matched by its inner 6x6 alone"),
    [DISFLOW_PLAIN_GRADIENT] =
        REAL(plain_gradient, 0, 255,
             "with use_tile_skipping, the finest level is not refined where its gradient is below "
             "this many grey levels a pixel; tuning the refinement resets it"),
    [DISFLOW_USE_NOISE_SMOOTHING] =
        FLAG(use_noise_smoothing,
             "let the refinement's smoothness follow the noise; tuning the refinement resets it"),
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

enum { OPTION_COUNT = sizeof options / sizeof *options };
_Static_assert(OPTION_COUNT <= 64, "df_settings.given has a bit for each");

const disflow_option_info *disflow_describe_option(int option) {
    return option >= 0 && option < OPTION_COUNT ? &options[option].info : NULL;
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
    for (int option = 0; name && option < OPTION_COUNT; option++) {
        if (strcmp(name, options[option].info.name) == 0) {
            return option;
        }
    }
    return -1;
}

/* A count that the user sets holds on every level, unless the user has said otherwise too. */
static void drop_refinement_shortcuts(df_settings *settings) {
    if (!df_is_given(settings, DISFLOW_REFINEMENT_RAMP)) {
        settings->refinement_ramp = 1;
    }
    if (!df_is_given(settings, DISFLOW_UNREFINED_SCALES)) {
        settings->unrefined_scales = 0;
    }
    if (!df_is_given(settings, DISFLOW_USE_ITERATIONS_PER_SCALE)) {
        settings->use_iterations_per_scale = 0;
    }
}

/* Whoever tunes the refinement expects it to act as set, everywhere, though FAST has none of its
 * own. */
static void refine_everywhere(df_settings *settings) {
    if (settings->refines_if_tuned &&
        !df_is_given(settings, DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS)) {
        settings->variational_refinement_iterations =
            df_max(settings->variational_refinement_iterations, 1);
    }
    if (!df_is_given(settings, DISFLOW_PLAIN_GRADIENT)) {
        settings->plain_gradient = 0;
    }
    if (!df_is_given(settings, DISFLOW_USE_NOISE_SMOOTHING)) {
        settings->use_noise_smoothing = 0;
    }
}

disflow_status df_set_option(df_settings *settings, int option, double value,
                             disflow_error *error) {
    const disflow_option_info *info = disflow_describe_option(option);
    if (!info) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING, "unknown option %d: options are 0 to %d", option,
                       OPTION_COUNT - 1);
    }
    /* As floats, so that a limit which has passed through a float is still within the range. */
    const bool real = info->type == DISFLOW_REAL;
    const bool in_range = fabs(value) <= FLT_MAX && (float)value >= (float)info->min &&
                          (float)value <= (float)info->max;
    if (!in_range || (!real && value != floor(value))) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING, "%s is %g, but must be a %snumber from %g to %g",
                       info->name, value, real ? "" : "whole ", info->min, info->max);
    }
    if (option >= DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS &&
        option <= DISFLOW_UNSEARCHED_SCALES && value != df_get_option(settings, option)) {
        refine_everywhere(settings);
    }
    void *member = (char *)settings + options[option].offset;
    if (real) {
        *(double *)member = value;
    } else {
        *(int *)member = (int)value;
    }
    settings->given |= (uint64_t)1 << option;
    if (option == DISFLOW_VARIATIONAL_REFINEMENT_ITERATIONS) {
        drop_refinement_shortcuts(settings);
    }
    if (option == DISFLOW_GRADIENT_DESCENT_ITERATIONS &&
        !df_is_given(settings, DISFLOW_LIGHT_SCALES)) {
        settings->light_scales = 0;
    }
    if (option == DISFLOW_PATCH_STRIDE) {
        settings->patch_overlap = -1;
        settings->extra_row_stride = 0;
    } else if (settings->patch_overlap >= 0) {
        /* The margin absorbs the rounding of overlaps such as 0.3. */
        const int stride = (int)(settings->patch_size * (1 - settings->patch_overlap) + 1e-4);
        settings->patch_stride = stride > 1 ? stride : 1;
    }
    return DISFLOW_OK;
}

double df_get_option(const df_settings *settings, int option) {
    const disflow_option_info *info = disflow_describe_option(option);
    if (!info) {
        return NAN;
    }
    const void *member = (const char *)settings + options[option].offset;
    return info->type == DISFLOW_REAL ? *(const double *)member : *(const int *)member;
}

disflow_status df_check_settings(const df_settings *settings, disflow_error *error) {
    if (settings->range_low > settings->range_high) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING,
                       "range_low is %g, but must not exceed range_high, %g", settings->range_low,
                       settings->range_high);
    }
    return DISFLOW_OK;
}
