/* SPDX-License-Identifier: Apache-2.0 */
/* The formats that all kernels share: pixels, levels and flow. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/integers.h"
#include "disflow/disflow.h"

enum {
    /* A pixel is an int16_t: its grey level (0 to 255) times DF_GREY, with bit 0 set where it
     * holds data. Padding and NaN pixels have that bit clear, so one test masks both. */
    DF_GREY = 64,
    DF_GREY_BITS = 6,
    DF_HAS_DATA = 1,
    DF_WHITE = 255 * DF_GREY | DF_HAS_DATA,
    DF_MAX_PATCH = DISFLOW_MAX_PATCH_SIZE,
    /* Kernels work in whole vectors: internal rows and lists have room for a multiple of this. */
    DF_BLOCK = 32,
};

_Static_assert(DF_GREY == 1 << DF_GREY_BITS, "kernels divide by shifting");
_Static_assert(2 * DF_WHITE <= INT16_MAX, "kernels add two pixels, or two residuals, in 16 bits");

/* The cost of a patch that has too few pixels in the second frame. */
#define DF_UNSEEN_COST 1000.0F

/* Grey levels a pixel: a flat patch counts as having this much, so that noise can match. */
#define DF_LEAST_CONTRAST 0.8F

/* Grey levels: what no match gets below. Without a vote, a patch weighs by the inverse cube of its
 * residual plus this. */
#define DF_RESIDUAL_FLOOR 0.17F

/* Keeps a divisor above 0, and is too small to matter otherwise. */
#define DF_TINY 1e-6F

/* Rows and columns that can be read around a level. */
static inline int df_padding(int patch_size) { return df_max(patch_size, DF_BLOCK) + 4; }

/* One pyramid level of one frame; pixels points at (0, 0) of channel 0. */
typedef struct df_level {
    int16_t *pixels;
    ptrdiff_t stride, channel_stride;
    int width, height, channels;
    bool has_holes;
} df_level;

/* Dense flow in pixels of its level. Rows hold finite values up to a multiple of DF_BLOCK. */
typedef struct df_flow {
    float *u, *v;
    ptrdiff_t stride;
    int width, height;
} df_flow;

/* The displacements that are allowed on a level. */
typedef struct df_bounds {
    float min_u, max_u, max_v;
} df_bounds;

/* Maps a 16-bit or float sample to a pixel: (sample - low) * gain. The part of that difference
 * which lies in the core counts by core_gain too. */
typedef struct df_range {
    double low, gain;
    float core_start, core_width, core_gain;
} df_range;

/* Addresses that will soon be written. They are only hints, and need not exist. */
typedef struct df_prefetch {
    uintptr_t next, end;
} df_prefetch;

typedef struct df_vectors {
    const float *u, *v;
} df_vectors;

/* What the search has learnt about each patch of a list, in grey levels. */
typedef struct df_evidence {
    float *cost;         /* its mean or root-mean-square residual */
    float *xx, *xy, *yy; /* its mean products of gradients: how fast the cost rises as it moves */
} df_evidence;
