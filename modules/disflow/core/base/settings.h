/* SPDX-License-Identifier: Apache-2.0 */
/* What the steps are told to do. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "disflow/disflow.h"

/* One member for each disflow_option; the table in api/options.c explains them. */
typedef struct df_settings {
    int finest_scale, coarsest_scale;
    double motion_fraction;
    int patch_size, patch_stride;
    double patch_overlap;
    int extra_row_stride, gradient_descent_iterations;
    double descent_tolerance;
    int use_mean_normalization;
    int use_spatial_propagation, propagation_passes, propagation_neighbors;
    int light_scales, patch_medians;
    int norm;
    double huber_threshold, fraction_correction;
    int use_color, low_pass_scale, use_paper_weights, use_forward_backward_merging;
    int variational_refinement_iterations, refinement_ramp, unrefined_scales;
    int use_iterations_per_scale, sor_iterations;
    double sor_omega;
    double variational_refinement_alpha, variational_refinement_delta;
    double variational_refinement_gamma, variational_refinement_epsilon;
    double edge_sensitivity;
    int use_fine_filters, unsearched_scales, use_occlusion_filling, use_median_filter;
    double range_low, range_high;
    int min_disparity, num_disparities;
    double max_left_right_difference;
    int use_upscaling, use_last_flow, use_wide_matching, use_relighting, use_stuck_pixel_repair,
        use_patch_smoothing, use_quick_search, use_tile_skipping, use_point_finishing,
        use_dense_coarse_levels;
    int inner_scales, use_noise_smoothing;
    double plain_gradient;
    int point_window_width, point_window_height, point_max_level, point_iterations;
    double point_tolerance;
    bool refines_if_tuned; /* no option: see df_set_option */
    uint64_t given;        /* a bit for each option that the user has set */
} df_settings;

static inline bool df_is_given(const df_settings *settings, disflow_option option) {
    return settings->given >> option & 1;
}
