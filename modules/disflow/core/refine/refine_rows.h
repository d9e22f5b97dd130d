/* SPDX-License-Identifier: Apache-2.0 */
/* How the refinement stores a row.
 *
 * For the solver, a block holds VS_COUNT columns, the even ones apart from the odd ones, so that
 * the red and the black pixels each fill whole vectors. All of a block's values lie together, which
 * makes every address a constant offset. A row has a guard block at each end. */
#pragma once

#include "simd/vec.h"

/* With sum as the neighbours' flow weighted by the links, flow = (1 - omega) flow + c + M sum. */
typedef struct solver_cell {
    vf flow[2];
    vf right, below; /* links to those neighbours */
    vf m11, m12, m22, c[2];
} solver_cell;

typedef struct solver_block {
    solver_cell columns[2];
} solver_block;

_Static_assert(sizeof(solver_cell) == DF_SOLVER_PLANES * sizeof(vf), "rows are sized by this");

/* The even columns of a block, and the odd ones. */
typedef struct split {
    vf columns[2];
} split;

/* A warped row is planes of 16-bit values in the columns' own order, with a block's room at each
 * end: the weight of the data, the first frame's grey or green, and for each channel the sum and
 * the change of the two frames. */
enum { SEEN, GUIDE, SUM, CHANGE, FULLY_SEEN = 1 << 14 };

DF_INLINE int warped_planes(int channels) { return SUM + 2 * channels; }
DF_INLINE int block_count(int width) { return (width + VS_COUNT - 1) / VS_COUNT; }

DF_INLINE split split_of(const vf values[2]) {
    return (split){{vf_even(values[0], values[1]), vf_odd(values[0], values[1])}};
}
