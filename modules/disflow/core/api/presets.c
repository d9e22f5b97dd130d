/* SPDX-License-Identifier: Apache-2.0 */
/* What each preset does. `./run tune` and `./run ablate` try other values. */
#include <string.h>

#include "api/settings.h"
#include "base/checks.h"

/* clang-format off */
/* The columns are those of df_level_recipe, and the first row is the finest level:
 *   stride  row   passes  neigh-  steps  trim  second  itera-  fine     median
 *   / 4     extra         bours                vote    tions   filters          */
static const df_level_recipe ultrafast_levels[DF_RECIPES] = {
    {4,      0,    1,      0,      2,     0,    0,      0,      0,       0},
    {3,      0,    1,      1,      4,     0,    0,      0,      0,       0},
    {3,      0,    1,      2,      4,     0,    0,      0,      0,       0},
    {2,      0,    2,      2,      7,     0,    0,      0,      0,       0}};
static const df_level_recipe fast_levels[DF_RECIPES] = {
    {4,      0,    1,      1,      2,     1,    0,      0,      0,       0},
    {4,      0,    1,      2,      4,     1,    0,      0,      0,       0},
    {4,      0,    1,      2,      5,     0,    0,      0,      0,       0},
    {4,      0,    2,      2,      7,     0,    0,      0,      0,       0}};
static const df_level_recipe medium_levels[DF_RECIPES] = {
    {4,      1,    1,      1,      4,     1,    1,      1,      1,       0},
    {4,      0,    2,      2,      5,     1,    0,      0,      1,       0},
    {4,      0,    2,      2,      8,     0,    0,      0,      0,       0},
    {4,      0,    2,      2,      8,     0,    0,      3,      0,       0}};
static const df_level_recipe accurate_sharpening =
    {4,      0,    1,      0,      3,     0,    1,      2,      1,       1};
static const df_level_recipe accurate_levels[DF_RECIPES] = {
    {4,      0,    2,      2,      8,     0,    0,      1,      1,       0},
    {3,      0,    2,      2,      10,    0,    0,      0,      0,       0},
    {3,      0,    2,      2,      10,    0,    0,      0,      0,       0},
    {2,      0,    2,      2,      10,    0,    0,      3,      0,       0}};

/* A search along one line is cheap and has few outliers, so in stereo it gets the time. */
static const df_level_recipe fast_stereo_levels[DF_RECIPES] = {
    {4,      0,    1,      1,      3,     0,    0,      0,      0,       0},
    {4,      0,    2,      2,      7,     0,    0,      0,      0,       0},
    {4,      0,    2,      2,      7,     0,    0,      0,      0,       0},
    {4,      0,    2,      2,      7,     0,    0,      0,      0,       0}};
static const df_level_recipe medium_stereo_levels[DF_RECIPES] = {
    {4,      0,    2,      4,      8,     0,    0,      1,      0,       0},
    {4,      0,    2,      4,      8,     0,    0,      0,      0,       0},
    {4,      0,    2,      4,      8,     0,    0,      0,      0,       0},
    {4,      0,    2,      4,      8,     0,    0,      3,      0,       0}};
static const df_level_recipe accurate_stereo_levels[DF_RECIPES] = {
    {4,      0,    2,      4,      10,    0,    0,      1,      0,       1},
    {4,      0,    2,      4,      10,    0,    0,      2,      0,       1},
    {4,      0,    2,      4,      10,    0,    0,      3,      0,       0},
    {4,      0,    2,      4,      10,    0,    0,      3,      0,       0}};
/* clang-format on */

/* The getters report the counts of the coarse levels, which are the largest. */
static void take_levels(df_method *method, const df_level_recipe levels[DF_RECIPES]) {
    memcpy(method->levels, levels, sizeof method->levels);
    method->gradient_descent_iterations = levels[DF_RECIPES - 1].steps;
    method->variational_refinement_iterations = levels[DF_RECIPES - 1].iterations;
}

/* The paper's algorithm at one of its operating points (section 3.3). For stereo, its supplement
 * halves the steps; and disparities are longer than motions. */
static df_method paper_point(int point, bool stereo) {
    static const struct {
        int finest_scale, steps, patch_size, patch_stride;
    } points[] = {{3, 16, 8, 5}, {3, 12, 8, 4}, {1, 16, 12, 3}, {0, 256, 12, 3}};
    df_method method = {.finest_scale = points[point].finest_scale,
                        .coarsest_scale = -1,
                        .motion_fraction = stereo ? 4 : 8,
                        .patch_size = points[point].patch_size,
                        .patch_stride = points[point].patch_stride,
                        .patch_overlap = -1,
                        .use_mean_normalization = 1,
                        .norm = DISFLOW_NORM_L2,
                        .huber_threshold = 5,
                        .sor_iterations = 5,
                        .sor_omega = 1.6,
                        .variational_refinement_alpha = 10,
                        .variational_refinement_delta = 5,
                        .variational_refinement_gamma = 10,
                        .variational_refinement_epsilon = 0.001,
                        .use_upscaling = 1,
                        .use_cut_detection = 1,
                        .point_window_width = 21,
                        .point_window_height = 21,
                        .point_max_level = 3,
                        .point_iterations = 8,
                        .point_tolerance = 0.02,
                        .iterates_per_scale = 1,
                        .low_pass_scale = point < 2 ? 2 : 1,
                        .weighs_each_pixel = 1,
                        .descent_tolerance = 0.05};
    const df_level_recipe level = {.stride_quarters = 4,
                                   .passes = 2, /* if the user turns propagation on */
                                   .neighbors = 1,
                                   .steps = points[point].steps / (stereo ? 2 : 1),
                                   .iterations = point > 0 ? DF_LEVELS : 0};
    take_levels(&method, (df_level_recipe[DF_RECIPES]){level, level, level, level});
    return method;
}

static df_method fast(bool stereo) {
    df_method method = paper_point(1, false);
    take_levels(&method, stereo ? fast_stereo_levels : fast_levels);
    method.finest_scale = 2;
    method.motion_fraction = 0;
    method.use_spatial_propagation = 1;
    method.norm = DISFLOW_NORM_MIXED;
    method.sor_iterations = 3;
    method.sor_omega = 1.95;
    method.variational_refinement_alpha = 9;
    method.variational_refinement_delta = 2;
    method.variational_refinement_epsilon = 0.0035;
    method.use_relighting = method.use_stuck_pixel_repair = 1;
    method.use_tile_skipping = method.use_point_finishing = 1;
    method.iterates_per_scale = method.weighs_each_pixel = 0;
    method.votes = method.stops_still_pixels = 1;
    method.jumping_levels = 2;
    method.descent_tolerance = 0.2;
    method.fraction_correction = 0.4;
    method.edge_sensitivity = 0.08;
    return method;
}

static df_method ultrafast(bool stereo) {
    df_method method = fast(stereo);
    take_levels(&method, ultrafast_levels);
    method.patch_stride = stereo ? 5 : 6;
    method.jumping_levels = 1;
    method.descent_tolerance = 0.3;
    return method;
}

static df_method medium(bool stereo) {
    df_method method = fast(stereo);
    take_levels(&method, stereo ? medium_stereo_levels : medium_levels);
    method.finest_scale = method.low_pass_scale = 1;
    method.variational_refinement_alpha = 11;
    method.sor_iterations = stereo ? 3 : 4;
    method.edge_sensitivity = 0.1;
    method.plain_gradient = stereo ? 0 : 10;
    method.smooths_by_noise = method.refines_only_grainy_frames = !stereo;
    return method;
}

/* In stereo, searching at full size gains more than looking both ways. */
static df_method accurate(bool stereo) {
    df_method method = medium(stereo);
    take_levels(&method, stereo ? accurate_stereo_levels : accurate_levels);
    method.sharpening = stereo ? (df_level_recipe){0} : accurate_sharpening;
    method.finest_scale = 0;
    method.sor_iterations = 5;
    method.sor_omega = 1.86;
    method.variational_refinement_alpha = stereo ? 7 : 24;
    method.variational_refinement_delta = 2.5;
    method.variational_refinement_gamma = 14;
    method.variational_refinement_epsilon = 0.002;
    method.use_wide_matching = method.fills_occlusions = !stereo;
    method.fraction_correction = 0.26;
    method.edge_sensitivity = 0.22;
    method.plain_gradient = stereo ? 0 : 9;
    method.refines_only_grainy_frames = 0;
    return method;
}

disflow_status df_load_preset(int preset, bool stereo, df_settings *settings,
                              disflow_error *error) {
    static df_method (*const ours[])(bool) = {ultrafast, fast, medium, accurate};
    const bool is_ours = preset >= DISFLOW_PRESET_ULTRAFAST && preset <= DISFLOW_PRESET_ACCURATE;
    if (!is_ours && (preset < DISFLOW_PRESET_PAPER_1 || preset > DISFLOW_PRESET_PAPER_4)) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING,
                       "unknown preset %d: presets are 0 to 3 (ultrafast, fast, medium, accurate) "
                       "and 11 to 14 (paper-1 to paper-4)",
                       preset);
    }
    *settings =
        (df_settings){.preset_number = preset,
                      .is_stereo = stereo,
                      .preset = is_ours ? ours[preset](stereo)
                                        : paper_point(preset - DISFLOW_PRESET_PAPER_1, stereo)};
    return DISFLOW_OK;
}
