/* SPDX-License-Identifier: Apache-2.0 */
/* Carrying labelled things from frame to frame. doc/algorithm.md explains the method. */
#pragma once

#include <stdint.h>

#include "disflow/disflow.h"

enum {
    DF_COLOUR_STEPS = 12,
    DF_COLOUR_BINS = DF_COLOUR_STEPS * DF_COLOUR_STEPS * DF_COLOUR_STEPS,
    DF_MASK_WORK_PLANES = 7
};

/* The right and the bottom are outside it. */
typedef struct df_box {
    int left, top, right, bottom;
} df_box;

typedef struct df_thing {
    uint16_t label;
    df_box box;                       /* where it may be in the latest frame */
    float colours[2][DF_COLOUR_BINS]; /* running histograms: its own, and the ground's around it */
} df_thing;

/* For each pixel, the thing that most likely covers it, counted from 1; and how likely that is. */
typedef struct df_cover {
    uint16_t *things;
    float *shares;
} df_cover;

/* What the latest frame says. The planes are packed. */
typedef struct df_sighting {
    int width, height;
    uint16_t *bins;    /* of the colour */
    float (*back)[2];  /* the flow to the frame before */
    float *trust;      /* in that, from 0 to 1 */
    uint16_t *anchors; /* the thing that the pixel was on in the first frame */
    float *likeness;   /* to its look there, from 0 to 1; 0 if it was not there */
} df_sighting;

/* Frames of any type become bytes, by a scale that the first frame sets. */

typedef struct df_tones {
    int channels; /* 1 or 3 */
    double centres[3], gains[3];
} df_tones;

df_tones df_measure_tones(const disflow_image *first);
void df_read_tones(const disflow_image *frame, const df_tones *tones, uint8_t *out, uint16_t *bins);

/* Fills the trust, from the flow that leads from the frame before to the latest. */
void df_trust_round_trips(const df_sighting *seen, const float (*onward)[2]);

typedef struct df_origins {
    const float (*flow)[2];  /* to the first frame; NaN for a pixel that was not there */
    const uint16_t *things;  /* of the first frame */
    const uint8_t *tones[2]; /* of the first frame, and of the latest */
    int channels;
} df_origins;

/* Fills the anchors and the likeness. `spare` is a plane and a row. */
void df_find_anchors(const df_sighting *seen, const df_origins *origins, float *spare);

/* Pixels of the frame for each of the lengths in outline.c, which suit 240 rows. */
static inline int df_mask_unit(const df_sighting *seen) {
    const int side = seen->width < seen->height ? seen->width : seen->height;
    return side < 360 ? 1 : (side + 120) / 240;
}

/* The mean within `reach` of each pixel of a packed plane, in place; 0 counts outside it. `spare`
 * is a plane and a row. */
void df_blur_box(float *plane, int width, int height, int reach, float *spare);

/* Things are counted from 1. `work` has DF_MASK_WORK_PLANES planes and a row. */
typedef struct df_outlining {
    df_sighting seen;
    df_thing *things;
    int count;
    df_cover last, next;
    float *work;
} df_outlining;

/* From the first frame's bins and anchors. */
void df_start_outlines(df_outlining *state);
/* From a whole sighting. The result is in `last`. */
void df_carry_outlines(df_outlining *state);
