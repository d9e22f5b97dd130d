/* SPDX-License-Identifier: Apache-2.0 */
/* Algorithm 1 of the paper: the levels from coarse to fine. level.c has what each one does. */
#include "pipeline/pipeline.h"

#include <math.h>
#include <string.h>

#include "light/light.h"

/* Of the patches. If fewer match, a frame with next to no contrast is blank, and not just dim. */
#define BLANK_MATCHED_SHARE 0.05F
/* Flattening draws halos around bars, in which up to this share matches even across a cut. */
#define HALO_SHARE 0.16F

typedef struct descent {
    df_job job;
    df_pipeline *pipeline;
    int quality_scale;
    df_shift shift;
    bool may_be_blank;
    df_match_quality match, prepass_match;
    bool is_relit;
    float agreement; /* a quality, for frames whose patches suggest a cut */
} descent;

/* Chooses where to start, and looks at the pyramids' contrast. That comes before relighting, which
 * would blank the first frame to match a blank second. */
static descent survey(const df_job *planned, df_pipeline *pipeline) {
    const df_plan *plan = &pipeline->plan;
    const df_direction *forward = pipeline->directions;
    descent state = {.job = *planned, .pipeline = pipeline};
    df_job *job = &state.job;
    if (plan->tries_far_shifts) {
        job->coarsest = df_last_level_with_data(job, forward->from);
    }
    const int with_data = job->coarsest;
    if (plan->skips_aliased_levels) {
        job->coarsest = df_last_true_level(job, forward->to);
    }
    pipeline->plan.tries_far_shifts &= job->coarsest == with_data; /* else it is a pattern */
    if (plan->tries_far_shifts) {
        state.shift = df_find_far_shift(&forward->from->levels[job->coarsest],
                                        &forward->to->levels[job->coarsest]);
    }
    for (int i = 0; plan->method->fraction_correction > 0 && i < plan->directions; i++) {
        const df_pyramid *to = pipeline->directions[i].to;
        pipeline->directions[i].smoothness =
            df_smoothness(job, &to->levels[df_min(job->finest_searched + 1, job->coarsest)]);
    }
    const int scale = df_clamp(job->quality_scale, job->finest_searched, job->coarsest);
    state.quality_scale = scale;
    state.may_be_blank =
        plan->stops_at_blank_frames &&
        df_one_is_blank(job, &forward->from->levels[scale], &forward->to->levels[scale]);
    df_charge(job, DISFLOW_STEP_PYRAMID, job->coarsest);
    return state;
}

static df_level_run level_at(descent *state, int scale) {
    df_pipeline *pipeline = state->pipeline;
    return (df_level_run){
        .job = &state->job,
        .pipeline = pipeline,
        .directions = pipeline->directions,
        .plan = df_plan_level(&state->job, &pipeline->plan, scale),
        .shift = state->shift,
        .match = scale == state->quality_scale ? &state->match : NULL,
        .noise = scale < state->quality_scale ? state->match.noise : (df_noise){0}};
}

/* The illumination pre-pass: the coarse levels again, between the flattened frames. Flattening
 * removes any light, but also large shapes, so it tries the flow of level `scale` too. */
static df_relighting measure_light(descent *state, int scale) {
    const df_job *job = &state->job;
    df_pipeline *pipeline = state->pipeline;
    const df_direction *forward = pipeline->directions;
    df_direction *prepass = &pipeline->prepass;
    const int light = job->light_scale;
    df_flatten(job, (const df_pyramid *[]){forward->from, forward->to}, &pipeline->light,
               prepass->from);
    df_build_levels_above(job, light, prepass->from);
    df_build_levels_above(job, light, prepass->to);
    df_charge(job, DISFLOW_STEP_PYRAMID, light);
    prepass->has_hint = true;
    prepass->hint = df_hint_of(&forward->flows.current, scale);
    for (int level = job->coarsest; level >= light; level--) {
        df_run_level(&(df_level_run){.job = job,
                                     .pipeline = pipeline,
                                     .directions = prepass,
                                     .plan = df_plan_prepass_level(job, &pipeline->plan, level),
                                     .shift = state->shift,
                                     .match = level == light ? &state->prepass_match : NULL});
    }
    const df_light_fit fit = {&forward->from->levels[light], &forward->to->levels[light],
                              &prepass->from->levels[light], &prepass->to->levels[light],
                              &prepass->flows.current};
    return df_fit_light(job, &fit, &pipeline->light);
}

static bool suggests_a_cut(df_match_quality match) { return match.quality < DISFLOW_CUT_QUALITY; }

/* Relighting makes any two frames look alike. The pre-pass is over, so its level has room for the
 * first frame's as it was. */
static void keep_unlit_level(descent *state) {
    const df_level *from = &state->pipeline->directions->from->levels[state->job.light_scale];
    df_level *kept = &state->pipeline->prepass.from->levels[state->job.light_scale];
    memcpy(kept->pixels, from->pixels + from->channels / 2 * from->channel_stride,
           (size_t)(from->stride * (from->height + 1)) * sizeof *from->pixels);
    kept->has_holes = from->has_holes;
    state->is_relit = true;
}

/* Whether the finest search's dense flow can stay until the call ends. */
static bool keeps_searched_flow(const descent *state) {
    const df_plan *plan = &state->pipeline->plan;
    return !plan->refines && plan->directions == 1 && !plan->method->levels->takes_median;
}

static df_deferred_quality deferred(const descent *state, float quality) {
    const df_direction *forward = state->pipeline->directions;
    const df_pyramid *unlit = state->is_relit ? state->pipeline->prepass.from : forward->from;
    const int coarse = df_min(state->job.light_scale, state->job.coarsest),
              fine = state->job.finest;
    return (df_deferred_quality){
        quality,
        true,
        {unlit->levels[coarse], forward->to->levels[coarse]},
        {forward->from->levels[fine], forward->to->levels[fine]},
        keeps_searched_flow(state) ? forward->flows.current : (df_flow){0}};
}

/* If the light has changed, gives the first frame the second's. Telling that takes the flow of the
 * coarse levels, which still holds if it has not. Returns the first level that is left to run. */
static int relight(descent *state) {
    const df_job *job = &state->job;
    const df_direction *forward = state->pipeline->directions;
    const df_light_planes *planes = &state->pipeline->light;
    const int last = df_min(job->quality_scale + 1, job->coarsest);
    for (int scale = job->coarsest; scale >= last; scale--) {
        const df_level_run level = level_at(state, scale);
        df_run_level(&level);
    }
    df_relighting light = {0};
    if (df_light_may_have_changed(job, &forward->from->levels[last], &forward->to->levels[last],
                                  &forward->flows.current, planes)) {
        light = measure_light(state, last);
    }
    if (light.strength > 0) {
        keep_unlit_level(state);
        df_relight(job, light, planes, forward->from);
        df_build_levels_above(job, job->light_scale, forward->from);
        if (forward->to->last_given > job->light_scale) { /* to lie where the first's now do */
            df_build_levels_above(job, job->light_scale, forward->to);
        }
    }
    if (light.strength == 0 || state->prepass_match.matched_share < HALO_SHARE) {
        state->prepass_match = (df_match_quality){0};
    }
    df_charge(job, DISFLOW_STEP_PYRAMID, job->light_scale);
    return light.strength > 0 ? job->coarsest : last - 1;
}

/* Relighting may leave some of a sharp change of light, which flattened frames do not show. */
static df_match_quality best_match(const descent *state) {
    return df_better_quality(state->match, state->prepass_match);
}

/* Once the quality level has run. */
static bool is_blank(const descent *state) {
    return state->may_be_blank && best_match(state).matched_share < BLANK_MATCHED_SHARE;
}

df_deferred_quality df_run_pipeline(const df_job *planned, df_pipeline *pipeline) {
    descent state = survey(planned, pipeline);
    const df_job *job = &state.job;
    const bool relights = pipeline->plan.relights && job->light_scale <= job->coarsest;
    const int first = relights ? relight(&state) : job->coarsest;
    for (int scale = first; scale >= job->finest; scale--) {
        if (scale < state.quality_scale && is_blank(&state)) {
            break;
        }
        df_level_run level = level_at(&state, scale);
        const bool may_be_cut = level.match || suggests_a_cut(best_match(&state));
        level.may_write_output = scale == job->finest && !(state.may_be_blank && level.match) &&
                                 !(may_be_cut && keeps_searched_flow(&state));
        if (scale == job->finest) {
            df_prepare_outputs(&level);
        }
        if (scale == job->finest_searched && may_be_cut && !keeps_searched_flow(&state)) {
            level.agreement = &state.agreement;
        }
        df_run_level(&level);
    }
    const df_level_run finest = level_at(&state, job->finest);
    if (is_blank(&state)) {
        df_stand_still(&finest);
    }
    df_write_output(&finest);
    const df_match_quality match = best_match(&state);
    pipeline->matched_share = match.matched_share;
    if (is_blank(&state) || !suggests_a_cut(match)) {
        return (df_deferred_quality){.value =
                                         is_blank(&state) ? match.matched_share : match.quality};
    }
    return state.agreement > 0 ? (df_deferred_quality){.value = state.agreement}
                               : deferred(&state, match.quality);
}
