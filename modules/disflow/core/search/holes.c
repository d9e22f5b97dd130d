#include "search/holes.h"

#define UNREACHED 1e9F /* a distance, in steps between patches */
/* This many steps into a hole, the mean of all seen patches counts as much as the nearest. */
#define DEEP 8.0F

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

static bool is_seen(const df_grid *grid, int row, int column) {
    return grid->evidence.cost[df_clamp(row, 0, grid->rows - 1) * grid->pitch +
                               df_clamp(column, 0, grid->columns - 1)] < DF_UNSEEN_COST;
}

/* Starts the distances, and sets spare.v to 1 for inner patches: those whose neighbours see too. */
static void mark_patches(const df_grid *grid) {
    for (int row = 0; row < grid->rows; row++) {
        for (int column = 0; column < grid->columns; column++) {
            const bool seen = is_seen(grid, row, column);
            grid->spare.u[row * grid->pitch + column] = seen ? 0 : UNREACHED;
            const bool is_inner = seen && is_seen(grid, row - 1, column) &&
                                  is_seen(grid, row + 1, column) &&
                                  is_seen(grid, row, column - 1) && is_seen(grid, row, column + 1);
            grid->spare.v[row * grid->pitch + column] = is_inner ? 1.0F : 0.0F;
        }
    }
}

typedef struct flow_sum {
    float u, v, weight;
} flow_sum;

static flow_sum add_flow(flow_sum sum, const df_grid *grid, ptrdiff_t at, float weight) {
    return (flow_sum){sum.u + weight * grid->flow.u[at], sum.v + weight * grid->flow.v[at],
                      sum.weight + weight};
}

static void move_towards(const df_grid *grid, ptrdiff_t at, flow_sum sum, float share) {
    if (sum.weight > 0) {
        grid->flow.u[at] += share * (sum.u / sum.weight - grid->flow.u[at]);
        grid->flow.v[at] += share * (sum.v / sum.weight - grid->flow.v[at]);
    }
}

/* A patch at a hole's rim sees only a sliver, and its error would be spread over the whole hole.
 * It takes the mean of the inner patches next to it, if there are any. */
static void steady_rim(const df_grid *grid, int row, int column) {
    flow_sum sum = {0};
    for (int y = df_max(row - 1, 0); y <= df_min(row + 1, grid->rows - 1); y++) {
        for (int x = df_max(column - 1, 0); x <= df_min(column + 1, grid->columns - 1); x++) {
            sum = add_flow(sum, grid, y * grid->pitch + x, grid->spare.v[y * grid->pitch + x]);
        }
    }
    move_towards(grid, row * grid->pitch + column, sum, 1);
}

void df_fill_unseen_patches(const df_grid *grid) {
    assert(grid->spare.u != grid->flow.u);
    mark_patches(grid);
    flow_sum seen = {0};
    for (int row = 0; row < grid->rows; row++) {
        for (int column = 0; column < grid->columns; column++) {
            const ptrdiff_t at = row * grid->pitch + column;
            if (grid->spare.u[at] == 0) {
                if (grid->spare.v[at] == 0) {
                    steady_rim(grid, row, column);
                }
                seen = add_flow(seen, grid, at, 1);
            }
        }
    }
    sweep(grid, 1);
    sweep(grid, -1);
    for (int row = 0; row < grid->rows; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            const float depth = grid->spare.u[at] / DEEP;
            move_towards(grid, at, seen, depth * depth / (1 + depth * depth));
        }
        df_extend_row(grid, grid->flow, row);
    }
}
