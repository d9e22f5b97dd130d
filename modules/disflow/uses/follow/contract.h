/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/planes.h"

/* Grey levels that a pixel is compared with: the first frame's, and two running means of what it
 * has looked like since. */
typedef enum df_reference {
    DF_FIRST_LOOK,
    DF_SLOW_LOOK,
    DF_RECENT_LOOK,
    DF_REFERENCES
} df_reference;

/* Costs below which a pixel stays matched, and is matched anew. */
#define DF_STAYING_COST 6.0F
#define DF_RETURNING_COST 3.6F

/* A window reaches this far from its centre. */
enum {
    DF_WINDOW_REACH = 2,
    DF_WINDOW_PIXELS = (2 * DF_WINDOW_REACH + 1) * (2 * DF_WINDOW_REACH + 1)
};

typedef struct df_affine_flow {
    float terms[2][3]; /* u and v, by x, y and 1 */
} df_affine_flow;

/* Planes of one level, all with the shape of `flow` and zeros around them. Except in `image`, a
 * pixel is one of the first frame's. A flag is 0 or 1. */
typedef struct df_following {
    /* These last from frame to frame. */
    df_flow flow;                 /* the result: from the first frame to the latest */
    df_flow prediction, velocity; /* the flow where it last matched, carried on at that speed */
    float *looks[DF_REFERENCES];
    float *present;         /* flag: the first frame has data */
    float *occlusion_score; /* 1 if hidden, -1 if visible */
    float *limit;           /* the cost below which a match counts */
    float gain, offset;     /* give the latest frame the first one's light */
    int frames;             /* taken since the first, up to a limit */
    /* These serve one frame. */
    float *image; /* the latest frame; NaN where it has no data */
    df_flow chain, best, spare;
    float *warped, *seen; /* the image along a candidate, and a flag for where it has data */
    float *residuals[DF_REFERENCES];
    float *detail_weight, *mean_weight; /* of a window's squared residuals, in its cost */
    float *cost, *unmatched;            /* of the best candidate, and a flag */
    float *alike;                       /* flag: the chain leads to the recent look */
    float *sure;                        /* its weight in the inpainting */
    float *texture_share;               /* from 0 where it is plain, to 1 */
    float noise;                        /* the variance of a residual */
    df_affine_flow trend;
    df_affine_flow scene; /* the flow of most pixels, whether they show or not */
} df_following;

/* The steps of one frame that treat each pixel alike. */
typedef enum df_follow_step {
    DF_COMPOSE,     /* spare = `flow`, and then `other` from where that leads */
    DF_WARP,        /* the residuals of the candidate `flow` */
    DF_SCORE_CHAIN, /* from the chain's residuals: the weights, and the first best flow */
    DF_OFFER,       /* from the residuals of `flow`: takes it where it costs less than the best plus
                     * its advantage */
    DF_TAKE_MEDIAN, /* spare = the best flow without its specks */
    DF_FIND_TEXTURED, /* spare = the best flow less the trend, weighted by its texture */
    DF_ADD_TREND,     /* to spare */
    DF_FIND_SURE,     /* spare = the best flow less the prediction and the trend, where all around
                         matches */
    DF_PREDICT,       /* unmatched pixels take the sum of the prediction, the trend and spare */
    DF_CONCLUDE       /* likewise, and updates all that lasts */
} df_follow_step;

/* By how much a candidate may cost more than a pixel's best so far, and still win. */
typedef struct df_advantage {
    float when_near, when_far;
} df_advantage;

typedef struct df_follow_task {
    const df_following *state;
    df_follow_step step;
    df_flow flow, other;
    df_advantage advantage;
} df_follow_task;

typedef void df_follow_row_kernel(const df_follow_task *task, int y);
