/* The data of the kernels that follow a change of light. */
#pragma once

#include "kernels/planes.h"

/* Planes of one level, with rows like a flow's. The first four are room to work in. */
typedef struct df_light_planes {
    float *own, *other, *weight, *spare;
    float *mismatch;   /* between the flattened frames */
    float *texture[2]; /* of each flattened frame */
    float *flat;       /* the last frame that was flattened; NaN where it has no data */
    float *row;        /* one row, with a block's room before and after it */
    ptrdiff_t stride;
    int width, height;
} df_light_planes;

/* Two frames' levels, as they are and flattened, and the flow between them. */
typedef struct df_light_fit {
    const df_level *first, *second, *flat_first, *flat_second;
    const df_flow *flow;
} df_light_fit;

/* A pixel of the first frame times the gain, plus the offset, has the second frame's light. */
typedef struct df_relighting {
    float *gain, *offset; /* planes */
    float strength;       /* from 0, where nothing confirms a change, to 1 */
} df_relighting;
