#include "steps/search/holes.h"

#define UNREACHED 1e9F /* a distance, in steps between patches */

/* Equally near neighbours share a patch. */
static void take_if_nearer(const df_grid *grid, ptrdiff_t at, ptrdiff_t from) {
    float *distance = grid->spare.u;
    const float length = distance[from] + 1;
    if (length <= distance[at] && length < UNREACHED) {
        const float kept = length < distance[at] ? 0 : 0.5F;
        grid->flow.u[at] = kept * grid->flow.u[at] + (1 - kept) * grid->flow.u[from];
        grid->flow.v[at] = kept * grid->flow.v[at] + (1 - kept) * grid->flow.v[from];
        distance[at] = length;
    }
}

static void sweep(const df_grid *grid, int direction) {
    for (int i = 0; i < grid->rows; i++) {
        ptrdiff_t at = direction > 0 ? i * grid->pitch
                                     : (grid->rows - 1 - i) * grid->pitch + grid->columns - 1;
        for (int j = 0; j < grid->columns; j++, at += direction) {
            if (j > 0 && grid->spare.u[at] > 0) {
                take_if_nearer(grid, at, at - direction);
            }
            if (i > 0 && grid->spare.u[at] > 0) {
                take_if_nearer(grid, at, at - direction * grid->pitch);
            }
        }
    }
}

void df_fill_unseen_patches(const df_grid *grid) {
    assert(grid->spare.u != grid->flow.u);
    for (int row = 0; row < grid->rows; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            grid->spare.u[at] = grid->evidence.cost[at] < DF_UNSEEN_COST ? 0 : UNREACHED;
        }
    }
    sweep(grid, 1);
    sweep(grid, -1);
    for (int row = 0; row < grid->rows; row++) {
        df_extend_row(grid, grid->flow, row);
    }
}
