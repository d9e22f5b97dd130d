/* SPDX-License-Identifier: Apache-2.0 */
/* Steps 1 and 2 of Algorithm 1: the patches of a level, and where their search starts. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "simd/kernels.h"

/* How far to the side a patch can look for a neighbour's flow. */
enum { DF_GRID_MARGIN = 16 };

/* A displacement for each patch. Rows are pitch apart, and repeat their ends in the margin. */
typedef struct df_patch_flow {
    float *u, *v;
} df_patch_flow;

/* The last column may overhang the level; the last row is moved up to end at its border. */
typedef struct df_grid {
    int scale, columns, rows, patch_size, stride, row_stride, last_y;
    int trim; /* 1 if its patches' rims were not matched, and are to get no share in the dense flow
               */
    ptrdiff_t pitch;
    uint64_t capacity; /* floats in a plane */
    int32_t *x;
    df_patch_flow flow, spare, hint;
    df_patch_flow start; /* the flow before the last search or vote */
    float *start_cost;   /* of the flow before the search */
    float *weight;       /* of each patch in the densification, after a vote or filling */
    float *reliability;  /* of each patch, to the vote */
    float *grey, *change, *contrast; /* at each patch's centre; the change is between the frames */
    df_evidence evidence;            /* in rows like the flow's */
} df_grid;

/* A flow to try besides the coarser level's: the caller's, or a stream's last. */
typedef struct df_hint {
    const void *u, *v;
    ptrdiff_t column_bytes, row_bytes;
    int width, height, scale;
} df_hint;

static inline df_hint df_hint_of(const df_flow *flow, int scale) {
    return (df_hint){
        flow->u,     flow->v,      sizeof(float), flow->stride * (ptrdiff_t)sizeof(float),
        flow->width, flow->height, scale};
}

/* Of the finest level's grid, which is the widest. */
ptrdiff_t df_grid_pitch(const df_job *job);
/* Floats in a plane that serves that level and all coarser ones. */
uint64_t df_grid_capacity(const df_job *job, int scale);
float *df_allocate_grid_plane(uint64_t capacity, df_arena *arena);
df_patch_flow df_allocate_patch_flow(uint64_t capacity, df_arena *arena);
void df_lay_out_grid(const df_job *job, int scale, df_grid *grid, df_arena *arena);
void df_create_grid(const df_job *job, int scale, df_grid *grid);

static inline int df_patch_y(const df_grid *grid, int row) {
    return df_min(row * grid->row_stride, grid->last_y);
}

static inline void df_swap_patch_flows(df_grid *grid) {
    const df_patch_flow result = grid->spare;
    grid->spare = grid->flow;
    grid->flow = result;
}

/* The same, but the old flow stays as the start. */
static inline void df_advance_patch_flows(df_grid *grid) {
    const df_patch_flow unused = grid->start;
    grid->start = grid->flow;
    grid->flow = grid->spare;
    grid->spare = unused;
}

static inline bool df_is_grid_of(const df_grid *grid, const df_level *level) {
    return grid->last_y == df_max(level->height - grid->patch_size, 0) &&
           grid->x[grid->columns - 1] < level->width;
}

/* A row of patches. y has room for a row's worth, and is filled here. */
df_patches df_grid_row(const df_grid *grid, int row, int32_t *y);

static inline df_vectors df_flow_row(const df_grid *grid, df_patch_flow flow, int row, int shift) {
    return (df_vectors){flow.u + row * grid->pitch + shift, flow.v + row * grid->pitch + shift};
}

static inline df_evidence df_evidence_row(const df_grid *grid, int row) {
    const df_evidence *all = &grid->evidence;
    const ptrdiff_t at = row * grid->pitch;
    return (df_evidence){all->cost + at, all->xx + at, all->xy + at, all->yy + at};
}

/* Into how many stripes of at least that many rows the grid is cut, for steps in which a row needs
 * the one before it. It depends on the grid alone, so every thread count gives the same flow. */
int df_stripe_count(const df_grid *grid, int least_rows);

/* These fill the margins. */
void df_extend_values(float *row, int columns);
void df_extend_row(const df_grid *grid, df_patch_flow flow, int row);
/* The same at one end alone. */
void df_extend_row_end(const df_grid *grid, df_patch_flow flow, int row, bool is_right);

void df_start_patches_at(const df_grid *grid, int u, int v);
/* Each starts at twice the coarser flow under its centre. */
void df_start_patches_from(const df_job *job, const df_flow *coarser, const df_grid *grid);
/* Fills grid->hint, with NaN where the hint is of no use. */
void df_sample_hint(const df_job *job, const df_hint *hint, int scale, const df_grid *grid);
/* Fills backward->hint with the reverse of forward->hint, where that lands. */
void df_reverse_hint(const df_grid *forward, const df_grid *backward);
