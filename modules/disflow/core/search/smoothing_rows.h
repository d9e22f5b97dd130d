/* The data of the kernels that smooth patches and find hidden ones. */
#pragma once

#include "base/planes.h"

/* A row of patches. Each is drawn to its neighbours' flow, and held by the one it has measured. */
typedef struct df_smoothing {
    df_vectors measured, flow;
    df_evidence evidence;
    const float *shade;
    ptrdiff_t above, below; /* to those rows; 0 where there is none */
    int count;
    float *u, *v;
} df_smoothing;

#define DF_DIAGONAL_STEP 1.4F /* between patches */

enum { DF_NO_PLACE = -1 };

/* A row of patches, and the places in the grid on which they land. Of those that land on one place,
 * the one with the least misfit has the best claim to it. */
typedef struct df_claiming {
    df_vectors flow;
    df_evidence evidence;
    int row, rows, columns;
    ptrdiff_t pitch;
    float per_column, per_row; /* 1 / the strides */
    int32_t *places;
    float *misfits;
} df_claiming;

/* A whole grid, once each place has gone to the best claim. */
typedef struct df_hiding {
    df_vectors flow;
    const float *shade;
    int rows, columns;
    ptrdiff_t pitch;
    int32_t *places; /* where each patch lands */
    int32_t *owners; /* of each place */
    float *misfits;  /* mark_hidden_row turns them into each source's handicap, in steps */
    float scene_u, scene_v;
} df_hiding;
