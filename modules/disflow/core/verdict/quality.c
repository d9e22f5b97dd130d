#include "verdict/quality.h"

df_match_verdict df_judge_match(const df_job *job, const df_grid *grid) {
    assert(grid->rows > 0 && grid->columns > 0);
    df_match_counts counts = {0};
    for (int row = 0; row < grid->rows; row++) {
        const df_evidence evidence = df_evidence_row(grid, row);
        job->kernels->count_matches(df_flow_row(grid, grid->flow, row, 0), &evidence, grid->columns,
                                    &counts);
    }
    const int matched = counts.moved + df_max(counts.unchanged - counts.unmatched, 0);
    const float proven =
        (float)(counts.moved + counts.unchanged) / (float)grid->rows / (float)grid->columns;
    return (df_match_verdict){
        counts.unmatched > 0 ? (float)matched / (float)(matched + counts.unmatched) : 1, proven};
}
