/* SPDX-License-Identifier: Apache-2.0 */
/* Each frame's pixels are carried part of their way, and those that land together are averaged. A
 * choice among them would tear things apart wherever the flow is unsure. candidates.c has the other
 * motions that are tried. */
#include "uses/interpolate/interpolate.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A pixel is half occluded where its round trip misses by this many squared pixels, and this share
 * of its squared motion. Its motion then earns it no weight. */
#define OCCLUDED_MISS 2.0F
#define OCCLUDED_MISS_SHARE 0.3F
/* A pixel's weight is halved by this mismatch, in grey levels, and doubled by this motion, in
 * pixels: ground lies behind a fast thing more often than in front of it. */
#define HALVING_MISMATCH 8.0F
#define DOUBLING_MOTION 4.0F
#define FALLBACK_WEIGHT 1e-5F /* of a blend of both flows, for where nothing lands */
/* A frame half shows a pixel if its own flow there differs by this many squared pixels, and this
 * share of the squared motion. */
#define SHOWING_MISS 4.0F
#define SHOWING_MISS_SHARE 0.5F
enum { BLURS = 3 };

typedef struct carrying {
    const df_flow *flow, *opposite;
    const df_level *from, *to;
    float way; /* the share of the flow up to the middle frame */
    bool is_second;
} carrying;

static int nearest_within(float position, int size) {
    return position < 0 ? 0 : position < (float)size - 1 ? (int)(position + 0.5F) : size - 1;
}

static float mismatch_at(const carrying *side, int x, int y, int to_x, int to_y) {
    const ptrdiff_t stride = side->from->stride,
                    middle = side->from->channels / 2 * side->from->channel_stride;
    const int16_t *own = side->from->pixels + middle + y * stride + x,
                  *other = side->to->pixels + middle + to_y * stride + to_x;
    const ptrdiff_t taps[5] = {0, -1, 1, -stride, stride};
    int sum = 0;
    for (int i = 0; i < 5; i++) {
        sum += abs(own[taps[i]] - other[taps[i]]);
    }
    return (float)sum * (1.0F / 5 / DF_GREY);
}

static void carry_pixel(const carrying *side, int x, int y, const df_middle *middle) {
    const df_flow *flow = side->flow;
    const float u = flow->u[y * flow->stride + x], v = flow->v[y * flow->stride + x];
    const float end_x = (float)x + u, end_y = (float)y + v, square = u * u + v * v;
    const int to_x = nearest_within(end_x, flow->width), to_y = nearest_within(end_y, flow->height);
    const float miss_u = u + side->opposite->u[to_y * flow->stride + to_x],
                miss_v = v + side->opposite->v[to_y * flow->stride + to_x];
    const float miss = miss_u * miss_u + miss_v * miss_v;
    const float doubt = miss / (OCCLUDED_MISS + OCCLUDED_MISS_SHARE * square);
    const float occluded = doubt * doubt / (1 + doubt * doubt);
    const float mismatch = mismatch_at(side, x, y, to_x, to_y) * (1 / HALVING_MISMATCH);
    const float weight = (1 + square * (1 / (DOUBLING_MOTION * DOUBLING_MOTION)) * (1 - occluded)) /
                         (1 + mismatch * mismatch);
    const ptrdiff_t at = nearest_within((float)y + v * side->way, flow->height) * flow->stride +
                         nearest_within((float)x + u * side->way, flow->width);
    const float signed_weight = side->is_second ? -weight : weight;
    middle->motion.u[at] += signed_weight * u;
    middle->motion.v[at] += signed_weight * v;
    middle->shares.v[at] += weight;
}

/* By (1, 2, 1) both ways, in place. `above` and `here` have room for a row and two more floats. */
static void blur(float *plane, const df_flow *shape, float *restrict above, float *restrict here) {
    const int width = shape->width;
    memcpy(above, plane, (size_t)width * sizeof *plane);
    for (int y = 0; y < shape->height; y++, plane += shape->stride) {
        const float *below = y < shape->height - 1 ? plane + shape->stride : plane;
        for (int x = 0; x < width; x++) {
            here[x + 1] = above[x] + 2 * plane[x] + below[x];
            above[x] = plane[x];
        }
        here[0] = here[1];
        here[width + 1] = here[width];
        for (int x = 0; x < width; x++) {
            plane[x] = (here[x] + 2 * here[x + 1] + here[x + 2]) * (1.0F / 16);
        }
    }
}

/* How far a place lies inside a level, from nearly 0 a pixel outside it, to 1. */
static float inside_share(float x, float y, const df_flow *level) {
    const float across = x < (float)(level->width - 1) - x ? x : (float)(level->width - 1) - x;
    const float down = y < (float)(level->height - 1) - y ? y : (float)(level->height - 1) - y;
    const float share = (across < down ? across : down) + 1;
    return share < DF_TINY ? DF_TINY : share < 1 ? share : 1;
}

/* How surely a frame shows, at that place, a surface that moves by (u, v) to the other frame. */
static float shows(const df_flow *flow, float x, float y, float u, float v) {
    const ptrdiff_t at =
        nearest_within(y, flow->height) * flow->stride + nearest_within(x, flow->width);
    const float miss_u = flow->u[at] - u, miss_v = flow->v[at] - v;
    const float tolerance = SHOWING_MISS + SHOWING_MISS_SHARE * (u * u + v * v);
    return inside_share(x, y, flow) * tolerance / (tolerance + miss_u * miss_u + miss_v * miss_v);
}

static void divide_by_weights(const df_flow flows[2], float time, const df_middle *middle) {
    for (int y = 0; y < flows->height; y++) {
        for (int x = 0; x < flows->width; x++) {
            const ptrdiff_t at = y * flows->stride + x;
            const float scale = 1 / (middle->shares.v[at] + FALLBACK_WEIGHT);
            const float u =
                scale * (middle->motion.u[at] +
                         FALLBACK_WEIGHT * (flows[0].u[at] * (1 - time) - flows[1].u[at] * time));
            const float v =
                scale * (middle->motion.v[at] +
                         FALLBACK_WEIGHT * (flows[0].v[at] * (1 - time) - flows[1].v[at] * time));
            const float first =
                (1 - time) * shows(&flows[0], (float)x - u * time, (float)y - v * time, u, v);
            const float second = time * shows(&flows[1], (float)x + u * (1 - time),
                                              (float)y + v * (1 - time), -u, -v);
            middle->motion.u[at] = u;
            middle->motion.v[at] = v;
            middle->shares.u[at] = second / (first + second);
        }
    }
}

void df_find_middle(const df_job *job, const df_middle *middle) {
    const df_flow *flows = middle->flows;
    const df_level *const *levels = middle->levels;
    const float time = middle->time;
    assert(time > 0 && time < 1 && df_has_size_of(&middle->motion, levels[0]));
    assert(job->scratch_size >= 2 * (size_t)flows->stride * sizeof(float));
    float *const planes[] = {middle->motion.u, middle->motion.v, middle->shares.v};
    for (int i = 0; i < 3; i++) {
        memset(planes[i], 0, (size_t)(flows->stride * flows->height) * sizeof(float));
    }
    for (int i = 0; i < 2; i++) {
        const carrying side = {&flows[i],     &flows[1 - i],       levels[i],
                               levels[1 - i], i ? 1 - time : time, i == 1};
        for (int y = 0; y < flows->height; y++) {
            for (int x = 0; x < flows->width; x++) {
                carry_pixel(&side, x, y, middle);
            }
        }
    }
    float *rows = (float *)(void *)job->scratch;
    for (int i = 0; i < 3 * BLURS; i++) {
        blur(planes[i % 3], flows, rows, rows + flows->stride);
    }
    divide_by_weights(flows, time, middle);
    blur(middle->shares.u, flows, rows, rows + flows->stride);
}
