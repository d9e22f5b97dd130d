/* SPDX-License-Identifier: Apache-2.0 */
/* What the pipeline is told to do: a preset, with the user's settings in it. */
#pragma once

#include "base/job.h"

/* What one level does. */
typedef struct df_level_recipe {
    int stride_quarters;  /* of the patch stride; coarse levels have room for more patches */
    int extra_row_stride; /* pixels */
    int passes, neighbors, steps; /* of the search; see df_search_plan */
    int trim;                     /* 1 if a patch of 8x8 is matched by its inner 6x6 alone */
    int votes_twice;
    int iterations; /* of the refinement */
    int uses_fine_filters, takes_median;
} df_level_recipe;

typedef struct df_method {
    /* One member for each disflow_option; the table in api/settings.c explains them. */
    int finest_scale, coarsest_scale;
    double motion_fraction;
    int patch_size, patch_stride;
    double patch_overlap;
    int gradient_descent_iterations, use_mean_normalization, use_spatial_propagation, norm;
    double huber_threshold;
    int use_color, use_forward_backward_merging;
    int variational_refinement_iterations, sor_iterations;
    double sor_omega, variational_refinement_alpha, variational_refinement_delta;
    double variational_refinement_gamma, variational_refinement_epsilon;
    double range_low, range_high;
    int min_disparity, num_disparities;
    double max_left_right_difference;
    int use_upscaling, use_last_flow, use_wide_matching, use_relighting, use_stuck_pixel_repair;
    int use_tile_skipping, use_cut_detection, use_point_finishing;
    int point_window_width, point_window_height, point_max_level, point_iterations;
    double point_tolerance;

    /* From the finest fully searched level up. The last serves all coarser ones, and the coarsest
     * level always has the last one's search. */
    df_level_recipe levels[DF_RECIPES];
    /* A level below those, whose short search only sharpens their flow, if it has any passes. */
    df_level_recipe sharpening;
    int keeps_finest_scale;         /* also on a frame that is too small for it */
    int iterates_per_scale;         /* level s is refined at most s + 1 times, as in the paper */
    int low_pass_scale;             /* the first level that is blurred, not a plain 2x2 average */
    int jumping_levels;             /* from the coarsest down; see df_descent */
    int votes;                      /* see vote/vote.h */
    int stops_still_pixels;         /* under overlays that are thinner than a patch */
    int weighs_each_pixel;          /* in the densification, by the paper's weights */
    int fills_occlusions;           /* from the pixels on which both directions agree */
    int smooths_by_noise;           /* the refinement's smoothness follows the noise */
    int refines_only_grainy_frames; /* on the finest level; see df_is_grainy */
    double descent_tolerance;       /* pixels: a shorter step is the last */
    double fraction_correction; /* of the pull of bilinear sampling towards half pixels, 0 to 1 */
    double
        edge_sensitivity;  /* smoothness across a step of g grey levels falls to 1 / (1 + g this) */
    double plain_gradient; /* grey levels a pixel: the finest level is not refined below it */
} df_method;
