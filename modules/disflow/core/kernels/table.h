/* Every kernel, compiled for the instruction set that the including file names. */
#pragma once

#include "kernels/consistency_kernels.h"
#include "kernels/densify_kernels.h"
#include "kernels/field_kernels.h"
#include "kernels/fit_kernels.h"
#include "kernels/grid_kernels.h"
#include "kernels/hidden_kernels.h"
#include "kernels/image_kernels.h"
#include "kernels/import_kernels.h"
#include "kernels/light_fit_kernels.h"
#include "kernels/median_kernels.h"
#include "kernels/point_kernels.h"
#include "kernels/pyramid_kernels.h"
#include "kernels/refine_kernels.h"
#include "kernels/search_kernels.h"
#include "kernels/seed_kernels.h"
#include "kernels/smoothing_kernels.h"
#include "kernels/spread_kernels.h"
#include "kernels/stuck_kernels.h"
#include "kernels/tile_kernels.h"
#include "kernels/upscale_kernels.h"
#include "kernels/warp_kernels.h"

const df_kernels DF_TABLE = {
    .name = DF_SET_NAME,
    .import_row = import_row,
    .grey_row = grey_row,
    .halve_bytes = halve_bytes,
    .halve_pixels = halve_pixels,
    .halve_with_holes = halve_with_holes,
    .find_pixel = find_pixel,
    .measure_contrast = measure_contrast,
    .find_stuck_pixels = find_stuck_pixels,
    .vote_on_light = vote_on_light,
    .flatten_level = flatten_level,
    .blur_plane = blur_plane,
    .compare_light_rows = compare_light_rows,
    .weigh_light_matches = weigh_light_matches,
    .divide_light_rows = divide_light_rows,
    .settle_light = settle_light,
    .relight_row = relight_row,
    .search = search,
    .median_row = median_row,
    .widen_extremes = widen_extremes,
    .count_matches = count_matches,
    .describe_row = describe_row,
    .match_seeds = match_seeds,
    .scan_for_seed = scan_for_seed,
    .check_seeds = check_seeds,
    .fit_row = fit_row,
    .spread_row = spread_row,
    .blend_spread_rows = blend_spread_rows,
    .accumulate = accumulate,
    .normalize_row = normalize_row,
    .warp_row = warp_row,
    .system_row = system_row,
    .relax_rows = relax_rows,
    .unpack_row = unpack_row,
    .trust_row = trust_row,
    .confidence_row = confidence_row,
    .guided_median_row = guided_median_row,
    .shade_row = shade_row,
    .smooth_patch_row = smooth_patch_row,
    .claim_row = claim_row,
    .mark_hidden_row = mark_hidden_row,
    .mend_hidden_row = mend_hidden_row,
    .inherit_row = inherit_row,
    .survey_tile = survey_tile,
    .tile_speed = tile_speed,
    .load_window = load_window,
    .load_byte_window = load_byte_window,
    .prepare_point = prepare_point,
    .compare_point = compare_point,
    .shift_window = shift_window,
    .warp_image_row = warp_image_row,
    .pick_image_row = pick_image_row,
    .mix_image_rows = mix_image_rows,
    .upscale_rows = upscale_rows,
    .paint_row = paint_row,
    .score_row = score_row,
    .chain_row = chain_row,
};
