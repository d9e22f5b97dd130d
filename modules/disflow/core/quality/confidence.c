/* SPDX-License-Identifier: Apache-2.0 */
#include "quality/quality.h"

#include <math.h>

#include "base/job.h"

/* A patch's score falls from 1 to the least between these two costs over contrast. Noise against
 * noise has about 1. */
#define PROVEN_RESIDUAL_SHARE 0.4F
#define UNPROVEN_RESIDUAL_SHARE 0.85F
#define LEAST_SCORE 0.25F   /* so that pixels without a match are still ranked */
#define ROUNDING_COST 0.05F /* grey levels: even a perfect match of a flat patch proves nothing */
#define NANOSECONDS_PER_PIXEL 1.5

static float score_of(const df_evidence *patches, int at) {
    const float contrast = sqrtf(patches->xx[at] + patches->yy[at]);
    const float cost = patches->cost[at] + ROUNDING_COST;
    const float share = cost >= UNPROVEN_RESIDUAL_SHARE * contrast
                            ? 0
                            : (UNPROVEN_RESIDUAL_SHARE - cost / contrast) /
                                  (UNPROVEN_RESIDUAL_SHARE - PROVEN_RESIDUAL_SHARE);
    return share < 1 ? LEAST_SCORE + (1 - LEAST_SCORE) * share : 1;
}

/* Both directions also agree on a blank wall, and after filling they agree across a cut. But there
 * no patch matches better than its texture is strong. */
void df_score_matches(const df_grid *grid) {
    for (int row = 0; row < grid->rows; row++) {
        const df_evidence patches = df_evidence_row(grid, row);
        for (int column = 0; column < grid->columns; column++) {
            grid->spare.u[row * grid->pitch + column] = score_of(&patches, column);
        }
    }
}

typedef struct comparison {
    const df_flow *flow, *opposite, *results;
    bool fills_patches;
} comparison;

static void confidence_rows(const df_job *job, const void *argument, int begin, int end,
                            void *scratch) {
    (void)scratch;
    const comparison *work = argument;
    for (int y = begin; y < end; y++) {
        const ptrdiff_t at = y * work->flow->stride;
        job->kernels->confidence_row(work->flow, work->opposite, y, (float)(1 << job->finest),
                                     work->fills_patches, work->results->u + at,
                                     work->results->v + at);
    }
}

void df_measure_confidence(const df_job *job, const df_flow *flow, const df_flow *opposite,
                           bool fills_patches, const df_flow *results) {
    assert(results->u && results->width == flow->width && opposite->width == flow->width);
    df_parallel(job, flow->height, NANOSECONDS_PER_PIXEL * flow->width * flow->height,
                confidence_rows, &(comparison){flow, opposite, results, fills_patches});
}
