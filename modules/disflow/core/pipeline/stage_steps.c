#include "pipeline/stage_steps.h"

#include <string.h>

#include "densify/densify.h"
#include "densify/spread.h"
#include "refine/median.h"
#include "refine/refine.h"
#include "search/hidden.h"
#include "search/holes.h"
#include "search/plain_patches.h"
#include "search/smoothing.h"
#include "wide/fill.h"

static df_tiles tiles_of(const df_level_run *level, const df_direction *direction) {
    return level->stages.settles_tiles ? direction->tiling.still : (df_tiles){0};
}

static df_matching matching_of(const df_level_run *level, const df_direction *direction) {
    const int scale = level->stages.scale;
    df_matching matching = df_level_matching(level->job, &direction->from->levels[scale],
                                             &direction->to->levels[scale], scale);
    matching.tiles = tiles_of(level, direction);
    if (direction->is_backward) {
        matching.bounds =
            (df_bounds){-matching.bounds.max_u, -matching.bounds.min_u, matching.bounds.max_v};
    }
    return matching;
}

static const df_level *first_level(const df_level_run *level, const df_direction *direction) {
    return &direction->from->levels[level->stages.scale];
}

/* The forward direction's hint serves both. */
static bool has_hint(const df_level_run *level) {
    const df_direction *forward = &level->pipeline->directions[0];
    return forward->has_hint && forward->hint.scale <= level->stages.scale;
}

static void charge(const df_level_run *level, disflow_step step) {
    df_charge(level->job, step, level->stages.scale);
}

/* Whether the level's last stage may write the output in place of a flow. */
static bool needs_only_output(const df_level_run *level, const df_direction *direction) {
    return direction->result == DF_WRITTEN && level->is_last;
}

void df_tile_stage(const df_level_run *level) {
    const df_stages *stages = &level->stages;
    for (int i = 0; i < (stages->is_searched ? stages->directions : stages->finished_directions);
         i++) {
        df_direction *direction = &level->pipeline->directions[i];
        df_settle_tiles(level->job, first_level(level, direction),
                        &direction->to->levels[stages->scale], &direction->flows.current,
                        stages->refinement_iterations > 1 && stages->scale == level->job->finest,
                        &direction->tiling);
    }
}

void df_start_patches_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.directions; i++) {
        df_direction *direction = &level->pipeline->directions[i];
        df_create_grid(level->job, level->stages.scale, &direction->grid);
        if (level->stages.smoothing_sweeps > 0 || level->stages.mends_hidden_patches ||
            level->stages.fills_unreliable_patches) {
            df_shade_patches(level->job, first_level(level, direction), &direction->grid);
        }
        if (level->stages.is_coarsest) {
            df_start_patches_at_rest(&direction->grid);
        } else {
            df_start_patches_from(level->job, &direction->flows.current, &direction->grid);
        }
        if (has_hint(level) && direction->is_backward) {
            df_reverse_hint(&level->pipeline->directions[0].grid, &direction->grid);
        } else if (has_hint(level)) {
            df_sample_hint(level->job, &direction->hint, level->stages.scale, &direction->grid);
        }
        level->pipeline->seeds[i].level = first_level(level, direction);
        level->pipeline->seeds[i].bounds = matching_of(level, direction).bounds;
        level->pipeline->seeds[i].tiles = tiles_of(level, direction);
    }
}

void df_wide_matching_stage(const df_level_run *level) {
    const df_pipeline *pipeline = level->pipeline;
    df_match_widely(level->job,
                    (const df_pyramid *[]){pipeline->directions->from, pipeline->directions->to},
                    &pipeline->descriptions, pipeline->seeds);
}

static void fill_holes(const df_level_run *level) {
    const df_direction *directions = level->pipeline->directions;
    const int scale = level->stages.scale;
    if (directions->from->levels[scale].has_holes || directions->to->levels[scale].has_holes) {
        for (int i = 0; i < level->stages.directions; i++) {
            df_fill_unseen_patches(&directions[i].grid);
        }
    }
}

void df_search_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.directions; i++) {
        df_direction *direction = &level->pipeline->directions[i];
        const df_matching matching = matching_of(level, direction);
        df_search_plan plan = level->stages.search;
        plan.tries_hint = has_hint(level);
        df_search(level->job, &matching, &plan, &direction->grid);
    }
    fill_holes(level);
    charge(level, DISFLOW_STEP_SEARCH);
}

void df_hidden_patches_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.directions; i++) {
        df_mend_hidden_patches(level->job, &level->pipeline->directions[i].grid);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

void df_patch_smoothing_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.directions; i++) {
        df_smooth_patches(level->job, &level->pipeline->directions[i].grid,
                          level->stages.smoothing_sweeps);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

void df_plain_patches_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.directions; i++) {
        df_move_plain_patches_with_scene(&level->pipeline->directions[i].grid);
    }
    charge(level, DISFLOW_STEP_SEARCH);
}

void df_patch_filling_stage(const df_level_run *level) {
    df_fill_unreliable_patches(level->job, level->pipeline->seeds);
    fill_holes(level); /* again, from the mended patches around them */
    charge(level, DISFLOW_STEP_FILTER);
}

void df_densify_stage(const df_level_run *level) {
    const df_job *job = level->job;
    df_direction *directions = level->pipeline->directions;
    for (int i = 0; i < level->stages.directions; i++) {
        const df_matching matching = matching_of(level, &directions[i]);
        const df_grid *grid = &directions[i].grid;
        const df_flow *flow = &directions[i].flows.current;
        if (level->stages.inherits_untrusted_pixels) { /* which needs the coarser flow */
            df_swap_flows(&directions[i].flows);
        }
        df_shape_flows(&directions[i].flows, matching.first);
        if (level->stages.merges_directions) {
            df_densify_merging(job, &matching, grid, &directions[1 - i].grid, flow);
        } else if (level->stages.weighs_pixels) {
            df_densify(job, &matching, grid, flow);
        } else if (level->stages.stops_still_pixels) {
            df_spread_flow_stopping_still_pixels(job, &matching, grid, flow);
        } else {
            df_spread_flow(job, grid, flow);
        }
    }
    charge(level, DISFLOW_STEP_DENSIFY);
}

void df_inherit_stage(const df_level_run *level) {
    const int scale = level->stages.scale;
    for (int i = 0; i < level->stages.finished_directions; i++) {
        df_direction *direction = &level->pipeline->directions[i];
        const df_flow coarser = direction->flows.current;
        const float shift =
            df_level_origin(direction->from, scale) - df_level_origin(direction->from, scale + 1);
        df_shape_flows(&direction->flows, first_level(level, direction));
        df_upscale_planes(level->job, &coarser,
                          (df_resampling){0.5F, shift / (float)(2 << scale), 2},
                          &direction->flows.spare);
        df_swap_flows(&direction->flows);
    }
    charge(level, DISFLOW_STEP_UPSCALE);
}

void df_untrusted_inheriting_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.finished_directions; i++) {
        const df_direction *direction = &level->pipeline->directions[i];
        df_flow_pair coarser = direction->flows;
        df_shape_flows(&coarser, &direction->from->levels[level->stages.scale + 1]);
        df_inherit_untrusted_pixels(level->job, &coarser.spare, &direction->trust,
                                    &direction->flows.current);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

void df_pixel_filling_stage(const df_level_run *level) {
    df_direction *directions = level->pipeline->directions;
    for (int i = 0; i < level->stages.finished_directions; i++) {
        const df_tiles tiles = tiles_of(level, &directions[i]);
        df_measure_trust(level->job, &directions[i].flows.current, &directions[1 - i].flows.current,
                         &tiles, &directions[i].trust);
    }
    for (int i = 0; i < level->stages.finished_directions; i++) {
        df_fill_untrusted_pixels(level->job, first_level(level, &directions[i]),
                                 &directions[i].trust, &directions[i].flows);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

void df_refine_stage(df_level_run *level) {
    const df_stages *stages = &level->stages;
    for (int i = 0; i < stages->finished_directions; i++) {
        df_direction *direction = &level->pipeline->directions[i];
        const df_matching matching = matching_of(level, direction);
        level->is_written[i] = needs_only_output(level, direction) && !stages->takes_median &&
                               df_refinement_can_write_output(matching.first->width);
        df_refine(
            level->job, &matching,
            &(df_refining){.iterations = stages->refinement_iterations,
                           .sweeps = stages->refinement_sweeps,
                           .uses_fine_filters = stages->uses_fine_filters,
                           .later_tiles = stages->settles_tiles ? direction->tiling.still_or_plain
                                                                : (df_tiles){0},
                           .weighs_by_trust = stages->fills_untrusted_pixels,
                           .trust = direction->trust.values,
                           .writes_output = level->is_written[i],
                           .output = direction->output},
            &direction->flows);
    }
    charge(level, DISFLOW_STEP_REFINE);
}

void df_median_stage(df_level_run *level) {
    for (int i = 0; i < level->stages.finished_directions; i++) {
        df_direction *direction = &level->pipeline->directions[i];
        const df_matching frames = matching_of(level, direction);
        level->is_written[i] = needs_only_output(level, direction);
        if (level->is_written[i]) {
            df_write_median(level->job, &frames, &direction->flows, direction->output);
        } else {
            df_take_median(level->job, &frames, &direction->flows);
        }
    }
    charge(level, DISFLOW_STEP_FILTER);
}

void df_standstill_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.finished_directions; i++) {
        df_direction *direction = &level->pipeline->directions[i];
        df_shape_flows(&direction->flows, first_level(level, direction));
        const df_flow *flow = &direction->flows.current;
        memset(flow->u, 0, (size_t)(flow->stride * flow->height) * sizeof *flow->u);
        memset(flow->v, 0, (size_t)(flow->stride * flow->height) * sizeof *flow->v);
    }
}

void df_output_stage(const df_level_run *level) {
    for (int i = 0; i < level->stages.finished_directions; i++) {
        const df_direction *direction = &level->pipeline->directions[i];
        if (direction->result != DF_KEPT && !level->is_written[i]) {
            df_upscale(level->job, &direction->flows.current, direction->output.how,
                       direction->output.target);
        }
    }
    charge(level, DISFLOW_STEP_UPSCALE);
}
