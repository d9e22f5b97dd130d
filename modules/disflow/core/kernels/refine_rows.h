/* How the refinement stores a row.
 *
 * A block holds VS_COUNT columns, the even ones apart from the odd ones, so that the red and the
 * black pixels each fill whole vectors. All of a block's values lie together, which makes every
 * address a constant offset. A row has a guard block at each end. */
#pragma once

#include "kernels/simd/vec.h"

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

/* One plane of a warped block. A block has SEEN, and then MEAN and HALF_CHANGE for each channel. */
typedef struct split {
    vf columns[2];
} split;

enum { SEEN, MEAN, HALF_CHANGE };

DF_INLINE int warped_planes(int channels) { return MEAN + 2 * channels; }
DF_INLINE int block_count(int width) { return (width + VS_COUNT - 1) / VS_COUNT; }

DF_INLINE split split_of(const vf values[2]) {
    return (split){{vf_even(values[0], values[1]), vf_odd(values[0], values[1])}};
}
