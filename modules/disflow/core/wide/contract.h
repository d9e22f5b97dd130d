/* SPDX-License-Identifier: Apache-2.0 */
/* The data of wide matching and of filling, for their kernels. */
#pragma once

#include "base/planes.h"

/* A cell is four bytes: how strongly the grey level rises to the right, the left, down and up
 * around a pixel. A descriptor is 4x4 cells, two pixels apart. So that its rows are contiguous, a
 * row of cells holds its even columns and then its odd ones. */
enum { DF_CELL_SIDE = 4, DF_CELL_MARGIN = 4 };

typedef struct df_cells {
    uint32_t *start; /* of row -DF_CELL_MARGIN; the margin is 0 */
    int half_row, stride;
    int width, height;
} df_cells;

/* A row of seeds, at the pixels ((x[i] + offset) >> shift, y). Displacements are whole pixels. */
typedef struct df_seed_row {
    const df_cells *first, *second;
    const int32_t *x;
    int offset, shift, y, count;
    float min_u, max_u, max_v;
    float *u, *v, *cost;
} df_seed_row;

/* A flow with its slopes for each patch, and how much of its surroundings moves so. */
typedef struct df_models {
    float *flow[2], *across[2], *down[2], *support;
} df_models;

/* An affine fit around each patch of a row, to the taps within reach that move like it. */
typedef struct df_fit {
    df_vectors flow; /* these three point at the row, in planes with a margin that has no weight */
    const float *weights;
    ptrdiff_t pitch;
    int count, rows_above, rows_below;
    int reach, rounds;
    float tolerance; /* in pixels */
    df_models out;
} df_fit;

/* A row of seeds, and all those of the other direction, on one regular grid. */
typedef struct df_seed_check {
    df_vectors flow, opposite;
    ptrdiff_t pitch;
    int columns, rows, stride, row_stride;
    float top, overhang, right, bottom; /* a patch's corner may land from -overhang to these two */
    float tolerance;
    const df_evidence *evidence; /* optional */
} df_seed_check;

typedef void df_describe_row_kernel(const df_level *level, int y, const df_cells *cells);
/* Each seed whose cost is above good_enough takes the best of its candidates, and with steps
 * of the four pixels around that. */
typedef void df_match_seeds_kernel(const df_seed_row *seeds, const df_vectors *candidates,
                                   int candidate_count, bool steps, float good_enough);
/* Compares one seed with every second pixel of every second row within its bounds. */
typedef void df_scan_for_seed_kernel(const df_seed_row *seeds, int index, float *u, float *v);
/* From 1 where the opposite flow leads a seed back and its evidence is good, to 0. */
typedef void df_check_seeds_kernel(const df_seed_check *check, float *reliability);
typedef void df_fit_row_kernel(const df_fit *fit);
