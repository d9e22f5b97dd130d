/* SPDX-License-Identifier: Apache-2.0 */
/* df_run_level, at the end, is the loop's body in Algorithm 1. The functions before it run one
 * step each for the level's directions, and charge its time. */
#include "pipeline/pipeline.h"

#include <string.h>

#include "densify/densify.h"
#include "refine/refine.h"
#include "wide/wide.h"

static df_tiles tiles_of(const df_level_run *level, const df_direction *direction) {
    return level->plan.skips_still_tiles ? direction->tiling.still : (df_tiles){0};
}

static const df_level *first_level(const df_level_run *level, const df_direction *direction) {
    return &direction->from->levels[level->plan.scale];
}

static df_matching matching_of(const df_level_run *level, const df_direction *direction) {
    const int scale = level->plan.scale;
    df_matching matching =
        df_level_matching(level->job, level->pipeline->plan.method, first_level(level, direction),
                          &direction->to->levels[scale], scale);
    matching.tiles = tiles_of(level, direction);
    /* The bias that it corrects grows with the texture's frequency. */
    matching.fraction_correction *= 1 - 0.5F * direction->smoothness;
    if (direction->is_backward) {
        matching.bounds =
            (df_bounds){-matching.bounds.max_u, -matching.bounds.min_u, matching.bounds.max_v};
    }
    return matching;
}

/* For a step that smooths, and so would only wear small motion down in quiet tiles. It also skips
 * moving tiles whose gradient is below the given one. */
static df_matching matching_beyond_quiet(const df_level_run *level, df_direction *direction,
                                         float gradient) {
    df_matching matching = matching_of(level, direction);
    if (level->plan.skips_quiet_tiles) {
        df_find_plain_tiles(&direction->grid, gradient, &direction->tiling);
        matching.tiles = direction->tiling.still_or_plain;
    }
    return matching;
}

static df_matching patch_matching_of(const df_level_run *level, const df_direction *direction) {
    df_matching matching = matching_of(level, direction);
    matching.trim = level->plan.trim;
    matching.patch_size -= 2 * matching.trim;
    return matching;
}

/* The forward direction's hint serves both. */
static bool has_hint(const df_level_run *level) {
    return level->directions->has_hint && level->directions->hint.scale <= level->plan.scale;
}

static void charge(const df_level_run *level, disflow_step step) {
    df_charge(level->job, step, level->plan.scale);
}

/* Whether the level's last step may write the output in place of a flow. */
static bool needs_only_output(const df_level_run *level, const df_direction *direction) {
    return direction->result == DF_WRITTEN && level->may_write_output;
}

static void find_still_tiles(const df_level_run *level) {
    for (int i = 0; i < level->plan.directions; i++) {
        df_direction *direction = &level->directions[i];
        df_find_still_tiles(level->job, first_level(level, direction),
                            &direction->to->levels[level->plan.scale], &direction->flows.current,
                            level->plan.scale, &direction->tiling);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

static void start_patches(const df_level_run *level) {
    for (int i = 0; i < level->plan.directions; i++) {
        df_direction *direction = &level->directions[i];
        df_create_grid(level->job, level->plan.scale, &direction->grid);
        direction->grid.trim = level->plan.trim;
        if (level->plan.is_coarsest) {
            const int sign = direction->is_backward ? -1 : 1;
            df_start_patches_at(&direction->grid, sign * level->shift.x, sign * level->shift.y);
        } else {
            df_start_patches_from(level->job, &direction->flows.current, &direction->grid);
        }
        if (has_hint(level) && direction->is_backward) {
            df_reverse_hint(&level->directions->grid, &direction->grid);
        } else if (has_hint(level)) {
            df_sample_hint(level->job, &direction->hint, level->plan.scale, &direction->grid);
        }
    }
    charge(level, DISFLOW_STEP_SEARCH);
}

static df_seeds *seeds_of(const df_level_run *level) {
    df_seeds *seeds = level->pipeline->seeds;
    for (int i = 0; i < 2; i++) {
        const df_matching matching = matching_of(level, &level->directions[i]);
        seeds[i].level = matching.first;
        seeds[i].bounds = matching.bounds;
        seeds[i].tiles = matching.tiles;
    }
    return seeds;
}

static void match_wide(const df_level_run *level) {
    df_match_widely(level->job,
                    (const df_pyramid *[]){level->directions->from, level->directions->to},
                    &level->pipeline->descriptions, seeds_of(level));
    charge(level, DISFLOW_STEP_SEARCH);
}

static void search_patches(const df_level_run *level) {
    df_search_plan plan = level->plan.search;
    plan.tries_hint = has_hint(level);
    for (int i = 0; i < level->plan.directions; i++) {
        const df_matching matching = patch_matching_of(level, &level->directions[i]);
        df_search(level->job, &matching, &plan, &level->directions[i].grid);
    }
    if (level->match) {
        *level->match = df_measure_match_quality(level->job, &level->directions->grid);
    }
    charge(level, DISFLOW_STEP_SEARCH);
}

static bool has_holes(const df_level_run *level) {
    return first_level(level, level->directions)->has_holes ||
           level->directions->to->levels[level->plan.scale].has_holes;
}

/* Without a vote in the plan, it only inpaints the patches that see no data. */
static void vote(const df_level_run *level, df_vote_kind kind) {
    const df_level_plan *plan = &level->plan;
    const df_probe *probe = &level->pipeline->plan.probe;
    for (int i = 0; i < plan->directions; i++) {
        const df_matching frames = kind == DF_SECOND_VOTE
                                       ? matching_beyond_quiet(level, &level->directions[i], 0)
                                       : matching_of(level, &level->directions[i]);
        const df_vote_inputs inputs = {.weights = probe->votes ? probe->votes : df_fitted_votes,
                                       .kind = kind,
                                       .frames = &frames,
                                       .is_coarsest = plan->is_coarsest,
                                       .moves_only_unseen = !plan->votes,
                                       .moves_only_plain = plan->fills_patches,
                                       .watcher = i == 0 ? probe->sees_vote : NULL};
        df_vote(level->job, &inputs, &level->directions[i].grid);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

static void fill_patches(const df_level_run *level) {
    for (int i = 0; !level->plan.votes && i < 2; i++) {
        const df_matching frames = matching_of(level, &level->directions[i]);
        df_measure_centres(level->job, &frames, &level->directions[i].grid);
    }
    df_fill_unreliable_patches(level->job, seeds_of(level));
    charge(level, DISFLOW_STEP_FILTER);
}

static bool refines(const df_level_run *level, const df_direction *direction) {
    return level->plan.iterations > 0 &&
           (!level->plan.refines_only_grain || df_is_grainy(&direction->grid));
}

static bool ends_by_densifying(const df_level_run *level, const df_direction *direction) {
    return level->plan.densifier == DF_BY_PATCH && !level->agreement &&
           !level->plan.fills_occlusions && !level->plan.inherits_occluded_pixels &&
           !level->plan.takes_median && !refines(level, direction);
}

static void densify(const df_level_run *level) {
    const df_job *job = level->job;
    const df_level_plan *plan = &level->plan;
    for (int i = 0; i < plan->directions; i++) {
        df_direction *direction = &level->directions[i];
        const df_matching matching = matching_of(level, direction);
        const df_grid *grid = &direction->grid;
        const df_flow *flow = &direction->flows.current;
        if (plan->inherits_occluded_pixels) { /* which needs the coarser flow */
            df_swap_flows(&direction->flows);
        }
        df_shape_flows(&direction->flows, matching.first);
        /* Only stores that go past the caches leave it free to compute meanwhile. */
        direction->is_written = needs_only_output(level, direction) &&
                                ends_by_densifying(level, direction) &&
                                df_streams(direction->output.target);
        if (plan->densifier == DF_BY_PATCH) {
            df_densify_separably(job, grid, plan->votes || plan->fills_patches,
                                 plan->stops_still_pixels ? &matching : NULL,
                                 (df_destination){direction->is_written, direction->output, *flow});
        } else if (plan->densifier == DF_BY_PIXEL) {
            df_densify(job, &matching, grid, flow);
        } else {
            df_densify_merging(job, &matching, grid, &level->directions[1 - i].grid, flow);
        }
    }
    charge(level, DISFLOW_STEP_DENSIFY);
}

static void measure_agreement(const df_level_run *level) {
    const df_matching frames = matching_of(level, level->directions);
    *level->agreement =
        df_quality_by_agreement(frames.first, frames.second, &level->directions->flows.current);
    charge(level, DISFLOW_STEP_FILTER);
}

static void inherit_occluded_pixels(const df_level_run *level) {
    for (int i = 0; i < level->plan.finished_directions; i++) {
        const df_direction *direction = &level->directions[i];
        df_flow_pair coarser = direction->flows;
        df_shape_flows(&coarser, &direction->from->levels[level->plan.scale + 1]);
        df_inherit_untrusted_pixels(level->job, &coarser.spare, &direction->trust,
                                    &direction->flows.current);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

static void fill_occlusions(const df_level_run *level) {
    df_direction *directions = level->directions;
    for (int i = 0; i < level->plan.finished_directions; i++) {
        const df_tiles tiles = tiles_of(level, &directions[i]);
        df_measure_trust(level->job, &directions[i].flows.current, &directions[1 - i].flows.current,
                         &tiles, level->pipeline->plan.method->use_wide_matching,
                         &directions[i].trust);
    }
    for (int i = 0; i < level->plan.finished_directions; i++) {
        df_fill_untrusted_pixels(level->job, first_level(level, &directions[i]),
                                 &directions[i].trust, &directions[i].flows);
    }
    charge(level, DISFLOW_STEP_FILTER);
}

static void refine(const df_level_run *level) {
    const df_level_plan *plan = &level->plan;
    for (int i = 0; i < plan->finished_directions; i++) {
        df_direction *direction = &level->directions[i];
        if (!refines(level, direction)) {
            continue;
        }
        const df_matching matching = matching_beyond_quiet(level, direction, plan->plain_gradient);
        direction->is_written = needs_only_output(level, direction) && !plan->takes_median &&
                                df_refinement_can_write_output(matching.first->width);
        const df_refining how = {.energy = df_energy_of(level->pipeline->plan.method),
                                 .iterations = plan->iterations,
                                 .sweeps = plan->sweeps,
                                 .uses_fine_filters = plan->uses_fine_filters,
                                 .noise = plan->smooths_by_noise ? level->noise.pixels : 0,
                                 .weighs_by_trust = plan->fills_occlusions,
                                 .trust = direction->trust.values,
                                 .writes_output = direction->is_written,
                                 .output = direction->output};
        df_refine(level->job, &matching, &how, &direction->flows);
    }
    charge(level, DISFLOW_STEP_REFINE);
}

static void take_median(const df_level_run *level) {
    for (int i = 0; i < level->plan.finished_directions; i++) {
        df_direction *direction = &level->directions[i];
        const df_matching frames = matching_beyond_quiet(level, direction, 0);
        direction->is_written = needs_only_output(level, direction);
        if (direction->is_written) {
            df_write_median(level->job, &frames, &direction->flows, direction->output);
        } else {
            df_take_median(level->job, &frames, &direction->flows);
        }
    }
    charge(level, DISFLOW_STEP_FILTER);
}

void df_stand_still(const df_level_run *level) {
    for (int i = 0; i < level->plan.finished_directions; i++) {
        df_direction *direction = &level->directions[i];
        df_shape_flows(&direction->flows, first_level(level, direction));
        const df_flow *flow = &direction->flows.current;
        memset(flow->u, 0, (size_t)(flow->stride * flow->height) * sizeof *flow->u);
        memset(flow->v, 0, (size_t)(flow->stride * flow->height) * sizeof *flow->v);
    }
}

void df_prepare_outputs(const df_level_run *level) {
    for (int i = 0; i < level->plan.finished_directions; i++) {
        if (level->directions[i].result != DF_KEPT) {
            df_prepare_output(level->job, &level->directions[i].output);
        }
    }
    charge(level, DISFLOW_STEP_UPSCALE);
}

void df_write_output(const df_level_run *level) {
    for (int i = 0; i < level->plan.finished_directions; i++) {
        const df_direction *direction = &level->directions[i];
        if (direction->result != DF_KEPT && !direction->is_written) {
            df_upscale(level->job, &direction->flows.current, direction->output.how,
                       direction->output.target);
        }
    }
    charge(level, DISFLOW_STEP_UPSCALE);
}

/* The numbers are the paper's steps. */
void df_run_level(const df_level_run *level) {
    const df_level_plan *plan = &level->plan;
    if (plan->skips_still_tiles) {
        find_still_tiles(level);
    }
    start_patches(level); /* 1 and 2 */
    if (plan->matches_wide) {
        match_wide(level);
    }
    search_patches(level); /* 3 */
    if (plan->votes || has_holes(level)) {
        vote(level, plan->vote_kind);
    }
    if (plan->votes_twice) {
        vote(level, DF_SECOND_VOTE);
    }
    if (plan->fills_patches) {
        fill_patches(level);
    }
    densify(level); /* 4 */
    if (level->agreement && (!level->match || level->match->quality < DISFLOW_CUT_QUALITY)) {
        measure_agreement(level);
    }
    if (plan->inherits_occluded_pixels) {
        inherit_occluded_pixels(level);
    }
    if (plan->fills_occlusions) {
        fill_occlusions(level);
    }
    if (plan->iterations > 0) {
        refine(level); /* 5 */
    }
    if (plan->takes_median) {
        take_median(level);
    }
}
