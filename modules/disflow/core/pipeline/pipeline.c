/* SPDX-License-Identifier: Apache-2.0 */
/* Algorithm 1 of the paper: the levels from coarse to fine. level.c has what each one does. */
#include "pipeline/pipeline.h"

#include "light/light.h"
#include "pyramid/pyramid.h"

/* Of the patches. If fewer match, a frame with next to no contrast is blank, and not just dim. */
#define BLANK_MATCHED_SHARE 0.05F

typedef struct descent {
    df_job job;
    df_pipeline *pipeline;
    int next;   /* the level to run */
    int judged; /* the level that gives the decision */
    df_match_quality match, prepass_match;
} descent;

static df_level_run level_at(descent *state, int scale) {
    df_pipeline *pipeline = state->pipeline;
    return (df_level_run){.job = &state->job,
                          .pipeline = pipeline,
                          .directions = pipeline->directions,
                          .plan = df_plan_level(&state->job, &pipeline->plan, scale),
                          .match = scale == state->judged ? &state->match : NULL,
                          .noise = scale < state->judged ? state->match.noise : (df_noise){0}};
}

static void descend_to(descent *state, int last) {
    for (; state->next >= last; state->next--) {
        df_level_run level = level_at(state, state->next);
        df_run_level(&level);
    }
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
                                     .plan = df_plan_prepass_level(job, level),
                                     .match = level == light ? &state->prepass_match : NULL});
    }
    const df_light_fit fit = {&forward->from->levels[light], &forward->to->levels[light],
                              &prepass->from->levels[light], &prepass->to->levels[light],
                              &prepass->flows.current};
    return df_fit_light(job, &fit, &pipeline->light);
}

/* If the light has changed, the first frame is given the second's, and the descent starts again. */
static void follow_light(descent *state) {
    const df_job *job = &state->job;
    const df_direction *forward = state->pipeline->directions;
    const df_light_planes *planes = &state->pipeline->light;
    const int scale = df_min(job->quality_scale + 1, job->coarsest);
    descend_to(state, scale);
    if (df_light_may_have_changed(job, &forward->from->levels[scale], &forward->to->levels[scale],
                                  &forward->flows.current, planes)) {
        const df_relighting light = measure_light(state, scale);
        if (light.strength > 0) {
            if (state->pipeline->spare_pyramid) {
                df_direction *both = state->pipeline->directions;
                df_copy_pyramid(job, forward->from, state->pipeline->spare_pyramid);
                both[0].from = both[1].to = state->pipeline->spare_pyramid;
            }
            df_relight(job, light, planes, forward->from);
            df_build_levels_above(job, job->light_scale, forward->from);
            if (forward->to->last_given > job->light_scale) { /* to lie where the first's now do */
                df_build_levels_above(job, job->light_scale, forward->to);
            }
            state->next = job->coarsest;
        } else { /* flattening draws halos around bars, which match across a cut */
            state->prepass_match = (df_match_quality){0};
        }
    }
    df_charge(job, DISFLOW_STEP_PYRAMID, job->light_scale);
}

float df_run_pipeline(const df_job *planned, df_pipeline *pipeline) {
    const df_plan *plan = &pipeline->plan;
    const df_direction *forward = pipeline->directions;
    descent state = {.job = *planned, .pipeline = pipeline};
    df_job *job = &state.job;
    if (plan->skips_aliased_levels) {
        job->coarsest = df_last_true_level(planned, forward->to);
    }
    for (int i = 0; job->settings->fraction_correction > 0 && i < plan->directions; i++) {
        const df_pyramid *to = pipeline->directions[i].to;
        pipeline->directions[i].smoothness =
            df_smoothness(job, &to->levels[df_min(job->finest_searched + 1, job->coarsest)]);
    }
    state.next = job->coarsest;
    state.judged = df_clamp(job->quality_scale, job->finest_searched, job->coarsest);
    /* Asked before relighting, which would blank the first frame to match a blank second. */
    const bool may_be_blank =
        plan->stops_at_blank_frames && df_one_is_blank(job, &forward->from->levels[state.judged],
                                                       &forward->to->levels[state.judged]);
    df_charge(job, DISFLOW_STEP_PYRAMID, job->coarsest);
    if (plan->relights && job->light_scale <= job->coarsest) {
        follow_light(&state);
    }
    descend_to(&state, may_be_blank ? state.judged : df_max(state.judged, job->finest + 1));
    const float matched = df_better_quality(state.match, state.prepass_match).matched_share;
    const bool is_blank = may_be_blank && matched < BLANK_MATCHED_SHARE;
    if (!is_blank) {
        descend_to(&state, job->finest + 1);
    }
    df_level_run last = level_at(&state, job->finest);
    last.is_last = true;
    if (is_blank) {
        df_stand_still(&last);
    } else if (state.next >= job->finest) {
        df_run_level(&last);
    }
    df_write_output(&last);
    /* Relighting may leave some of a sharp change of light, which flattened frames do not show. */
    return is_blank ? matched : df_better_quality(state.match, state.prepass_match).quality;
}
