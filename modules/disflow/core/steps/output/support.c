#include "steps/output/support.h"

#include <math.h>

#include "steps/densify/spread.h"
#include "steps/search/search.h"

/* Costs over contrast. Noise against noise has about 1. */
#define PROVEN 0.4F
#define UNPROVEN 0.85F
#define ROUNDING 0.05F      /* grey levels: even a perfect match of a flat patch proves nothing */
#define LEAST_SUPPORT 0.25F /* so that pixels without any are still ranked */

static float support_of(const df_evidence *patches, int at) {
    const float contrast = sqrtf(patches->xx[at] + patches->yy[at]);
    const float cost = patches->cost[at] + ROUNDING;
    const float share =
        cost >= UNPROVEN * contrast ? 0 : (UNPROVEN - cost / contrast) / (UNPROVEN - PROVEN);
    return share < 1 ? LEAST_SUPPORT + (1 - LEAST_SUPPORT) * share : 1;
}

void df_measure_support(const df_job *job, const df_matching *matching, const df_flow *flow,
                        df_grid *grid, const df_flow *support) {
    const df_hint dense = df_hint_of(flow, job->finest);
    df_create_grid(job, job->finest_searched, grid);
    df_sample_hint(job, &dense, job->finest_searched, grid);
    df_judge_hint(job, matching, grid);
    for (int row = 0; row < grid->rows; row++) {
        const df_evidence patches = df_evidence_row(grid, row);
        for (int column = 0; column < grid->columns; column++) {
            grid->spare.u[row * grid->pitch + column] = support_of(&patches, column);
        }
    }
    df_spread_values(job, grid, (df_patch_flow){grid->spare.u, grid->spare.u},
                     job->finest_searched - job->finest, support);
}
