/* Algorithm 1 of the paper: the levels from coarse to fine. level.c has what each one does. */
#include "pipeline/pipeline.h"

#include "light/light.h"
#include "pipeline/level.h"
#include "pyramid/survey.h"
#include "search/quality.h"

/* Of the patches. If fewer match, a frame with next to no contrast is blank, and not just dim. */
#define BLANK_MATCHED_SHARE 0.05F

/* From one level down to another, with no output yet. Returns the next level to run. */
static int run_levels(const df_job *job, df_pipeline *pipeline, int from, int to) {
    int scale = from;
    for (; scale >= to; scale--) {
        df_level_run level = df_level_at(job, pipeline, scale);
        level.is_last = false;
        df_run_level(&level);
    }
    return scale;
}

/* Looks at the flow of a level, and may give the first frame the second's light. */
static df_scout_report follow_light(const df_job *job, const df_direction *forward, df_scout *scout,
                                    int scale) {
    df_scout_report report = {0};
    if (df_light_may_have_changed(job, &forward->from->levels[scale], &forward->to->levels[scale],
                                  &forward->flows.current, &scout->planes)) {
        report = df_scout_light(job, scout, forward, scale);
    }
    if (report.light.strength > 0) {
        df_relight(job, report.light, &scout->planes, forward->from, forward->to);
    }
    df_charge(job, DISFLOW_STEP_PYRAMID, job->light_scale);
    return report;
}

/* Runs the levels that are left, and writes the output. */
static void finish(const df_job *job, df_pipeline *pipeline, int next) {
    next = run_levels(job, pipeline, next, job->finest + 1);
    df_level_run level = df_level_at(job, pipeline, job->finest);
    if (next == job->finest) {
        df_run_level(&level);
    }
    df_output_stage(&level);
}

static void stand_still(const df_job *job, df_pipeline *pipeline) {
    const df_level_run level = df_level_at(job, pipeline, job->finest);
    df_standstill_stage(&level);
    df_output_stage(&level);
}

float df_run_pipeline(const df_job *planned, df_pipeline *pipeline, df_scout *scout) {
    const df_direction *forward = &pipeline->directions[0];
    df_job job = *planned;
    if (job.plan.skips_false_levels) {
        job.coarsest = df_last_true_level(planned, forward->to);
    }
    const int judged = df_clamp(job.light_scale, job.finest_searched, job.coarsest);
    /* Asked before relighting, which would blank the first frame to match a blank second. */
    const bool may_be_blank =
        job.plan.stops_at_blank_frames &&
        df_one_is_blank(&job, &forward->from->levels[judged], &forward->to->levels[judged]);
    int next = job.coarsest;
    df_scout_report report = {0};
    if (job.plan.relights && job.light_scale <= job.coarsest) {
        const int looked_at = df_min(job.light_scale + 1, job.coarsest);
        next = run_levels(&job, pipeline, next, looked_at);
        report = follow_light(&job, forward, scout, looked_at);
        next = report.light.strength > 0 ? job.coarsest : next;
    }
    next = run_levels(&job, pipeline, next, judged);
    /* Relighting may leave some of a sharp change of light, which flattened frames do not show. */
    const df_match_verdict verdict =
        df_better_verdict(df_judge_match(&job, &forward->grid), report.verdict);
    if (may_be_blank && verdict.matched_share < BLANK_MATCHED_SHARE) {
        stand_still(&job, pipeline);
        return verdict.matched_share;
    }
    finish(&job, pipeline, next);
    return verdict.quality;
}
