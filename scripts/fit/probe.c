/* Linked with the core's objects, this lets the fitting watch the votes and try other weights. */
#include "api/context.h"

typedef void (*vote_watcher)(const int *shape, const float *const *planes);

static _Thread_local vote_watcher watcher;

/* scripts/fit/probe.py names these. */
static void pass_on(const df_job *job, const df_vote_inputs *inputs, df_vote_kind kind,
                    const df_grid *grid) {
    const int shape[] = {grid->rows,
                         grid->columns,
                         (int)grid->pitch,
                         grid->scale,
                         grid->scale - job->finest_searched,
                         inputs->is_coarsest,
                         grid->patch_size,
                         grid->trim,
                         grid->stride,
                         grid->row_stride,
                         inputs->frames->first->width,
                         inputs->frames->first->height,
                         (int)kind};
    const df_evidence *facts = &grid->evidence;
    watcher(shape, (const float *const[]){grid->spare.u, grid->spare.v, facts->cost, facts->xx,
                                          facts->xy, facts->yy, grid->grey, grid->change,
                                          grid->flow.u, grid->flow.v, grid->weight});
}

DISFLOW_API void disflow_probe(disflow_context *context, unsigned without,
                               const df_vote_weights *votes, vote_watcher watch);

/* The watcher serves the calling thread. Either pointer may be NULL. */
void disflow_probe(disflow_context *context, unsigned without, const df_vote_weights *votes,
                   vote_watcher watch) {
    watcher = watch;
    context->probe = (df_probe){without, votes, watch ? pass_on : NULL, NULL};
}

DISFLOW_API void disflow_watch_cases(disflow_context *context, df_case_watcher watch);

void disflow_watch_cases(disflow_context *context, df_case_watcher watch) {
    context->probe.sees_cases = watch;
}
