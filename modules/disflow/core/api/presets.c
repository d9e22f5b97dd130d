/* SPDX-License-Identifier: Apache-2.0 */
#include <limits.h>

#include "api/options.h"
#include "base/checks.h"

/* The paper's algorithm at one of its operating points (section 3.3). */
static df_settings paper_point(int point) {
    static const struct {
        int finest_scale, iterations, patch_size, patch_stride;
    } points[] = {{3, 16, 8, 5}, {3, 12, 8, 4}, {1, 16, 12, 3}, {0, 256, 12, 3}};
    return (df_settings){
        .finest_scale = points[point].finest_scale,
        .coarsest_scale = -1,
        .motion_fraction = 8,
        .patch_size = points[point].patch_size,
        .patch_stride = points[point].patch_stride,
        .patch_overlap = -1,
        .gradient_descent_iterations = points[point].iterations,
        .descent_tolerance = 0.05,
        .use_mean_normalization = 1,
        .propagation_passes = 2,
        .propagation_neighbors = 1,
        .refinement_ramp = 1,
        .norm = DISFLOW_NORM_L2,
        .huber_threshold = 5,
        .low_pass_scale = point < 2 ? 2 : 1,
        .use_paper_weights = 1,
        .variational_refinement_iterations = point > 0 ? DISFLOW_MAX_SCALE + 1 : 0,
        .use_iterations_per_scale = 1,
        .sor_iterations = 5,
        .sor_omega = 1.6,
        .variational_refinement_alpha = 10,
        .variational_refinement_delta = 5,
        .variational_refinement_gamma = 10,
        .variational_refinement_epsilon = 0.001,
        .use_upscaling = 1,
        .point_window_width = 21,
        .point_window_height = 21,
        .point_max_level = 3,
        .point_iterations = 8,
        .point_tolerance = 0.02,
    };
}

static df_settings fast(void) {
    df_settings settings = paper_point(1);
    settings.finest_scale = 2;
    settings.motion_fraction = 0;
    settings.gradient_descent_iterations = 7;
    settings.descent_tolerance = 0.2;
    settings.use_spatial_propagation = 1;
    settings.light_scales = 1;
    settings.inner_scales = 2;
    settings.propagation_neighbors = 2;
    settings.norm = DISFLOW_NORM_MIXED;
    settings.fraction_correction = 0.4;
    settings.low_pass_scale = 2;
    settings.use_paper_weights = 0;
    settings.variational_refinement_iterations = 0;
    settings.refines_if_tuned = true;
    settings.unrefined_scales = DISFLOW_MAX_SCALE;
    settings.use_iterations_per_scale = 0;
    settings.sor_iterations = 3;
    settings.sor_omega = 1.95;
    settings.variational_refinement_alpha = 9;
    settings.variational_refinement_delta = 2;
    settings.variational_refinement_epsilon = 0.0035;
    settings.edge_sensitivity = 0.08;
    settings.use_relighting = 1;
    settings.use_point_finishing = 1;
    settings.use_tile_skipping = 1;
    settings.use_patch_smoothing = 1;
    settings.use_stuck_pixel_repair = 1;
    return settings;
}

static df_settings ultrafast(void) {
    df_settings settings = fast();
    settings.gradient_descent_iterations = 4;
    settings.light_scales = 3;
    settings.propagation_neighbors = 1;
    settings.extra_row_stride = 1;
    settings.inner_scales = 0;
    settings.refines_if_tuned = false;
    settings.descent_tolerance = 0.3;
    return settings;
}

static df_settings medium(void) {
    df_settings settings = fast();
    settings.finest_scale = settings.low_pass_scale = 1;
    settings.extra_row_stride = 1;
    settings.gradient_descent_iterations = 8;
    settings.unrefined_scales = 2;
    settings.variational_refinement_iterations = 3;
    settings.refinement_ramp = 3;
    settings.variational_refinement_alpha = 11;
    settings.edge_sensitivity = 0.1;
    settings.use_fine_filters = 1;
    settings.plain_gradient = 10;
    settings.use_noise_smoothing = 1;
    return settings;
}

static df_settings accurate(void) {
    df_settings settings = medium();
    settings.finest_scale = 0;
    settings.unsearched_scales = 1;
    settings.extra_row_stride = 0;
    settings.gradient_descent_iterations = 10;
    settings.propagation_neighbors = 2;
    settings.unrefined_scales = 0;
    settings.light_scales = settings.inner_scales = 0;
    settings.refinement_ramp = 2;
    settings.sor_iterations = 5;
    settings.variational_refinement_gamma = 14;
    settings.variational_refinement_alpha = 24;
    settings.edge_sensitivity = 0.22;
    settings.sor_omega = 1.86;
    settings.variational_refinement_delta = 2.5;
    settings.variational_refinement_epsilon = 0.002;
    settings.fraction_correction = 0.26;
    settings.plain_gradient = 9;
    settings.use_occlusion_filling = 1;
    settings.use_median_filter = 1;
    settings.use_wide_matching = 1;
    settings.use_quick_search = 1;
    settings.use_dense_coarse_levels = 1;
    return settings;
}

static void adapt_to_stereo(int preset, df_settings *settings) {
    settings->inner_scales = 0;
    if (preset >= DISFLOW_PRESET_PAPER_1) {
        settings->gradient_descent_iterations /= 2; /* as in the paper's supplement */
        settings->motion_fraction = 4;              /* disparities are longer than motions */
    } else if (preset >= DISFLOW_PRESET_MEDIUM) {
        /* A search along one line is cheap and has few outliers, so it gets the time. */
        settings->extra_row_stride = settings->light_scales = 0;
        settings->propagation_neighbors = 4;
        settings->use_fine_filters = settings->use_noise_smoothing = 0;
        settings->plain_gradient = 0;
    }
    if (preset == DISFLOW_PRESET_ACCURATE) { /* searching at full size gains more than both ways */
        settings->unsearched_scales = 0;
        settings->use_occlusion_filling = settings->use_wide_matching = 0;
        settings->use_dense_coarse_levels = 0;
        settings->refinement_ramp = 3;
        settings->variational_refinement_alpha = 7;
    }
}

disflow_status df_load_preset(int preset, bool stereo, df_settings *settings,
                              disflow_error *error) {
    if (preset >= DISFLOW_PRESET_PAPER_1 && preset <= DISFLOW_PRESET_PAPER_4) {
        *settings = paper_point(preset - DISFLOW_PRESET_PAPER_1);
    } else if (preset == DISFLOW_PRESET_ULTRAFAST) {
        *settings = ultrafast();
    } else if (preset == DISFLOW_PRESET_FAST) {
        *settings = fast();
    } else if (preset == DISFLOW_PRESET_MEDIUM) {
        *settings = medium();
    } else if (preset == DISFLOW_PRESET_ACCURATE) {
        *settings = accurate();
    } else {
        return DF_FAIL(error, DISFLOW_BAD_SETTING,
                       "unknown preset %d: presets are 0 to 3 (ultrafast, fast, medium, accurate) "
                       "and 11 to 14 (paper-1 to paper-4)",
                       preset);
    }
    if (stereo) {
        adapt_to_stereo(preset, settings);
    }
    return DISFLOW_OK;
}

void df_adopt_nearest_preset(df_settings *settings) {
    const df_settings before = *settings;
    int fewest = INT_MAX;
    for (int form = 0; form < 2 * (DISFLOW_PRESET_PAPER_4 + 1); form++) {
        df_settings preset;
        if (df_load_preset(form / 2, form % 2, &preset, NULL) != DISFLOW_OK) {
            continue;
        }
        uint64_t differing = 0;
        int count = 0;
        for (int option = 0; disflow_describe_option(option); option++) {
            if (df_get_option(&preset, option) != df_get_option(&before, option)) {
                differing |= (uint64_t)1 << option;
                count++;
            }
        }
        if (count < fewest) {
            fewest = count;
            settings->given = before.given & differing;
            settings->refines_if_tuned = preset.refines_if_tuned;
        }
    }
}
