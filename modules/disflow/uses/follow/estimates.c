/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/follow/follow.h"

#include <math.h>

#include "base/sample.h"
#include "uses/fields/bilinear.h"
#include "uses/fields/statistics.h"

enum { SIDE = 32, SAMPLES = SIDE * SIDE, LEAST_SAMPLES = 16, TREND_ROUNDS = 3 };
#define NOISE_QUANTILE 0.3F    /* of the windows' variances: the others may hold more than noise */
#define LEAST_NOISE 0.5F       /* squared grey levels */
#define LEAST_TREND_MISS 0.01F /* squared pixels */

typedef struct sample {
    int x, y;
    ptrdiff_t at;
} sample;

static sample sample_at(const df_flow *shape, int index) {
    const int x = (2 * (index % SIDE) + 1) * shape->width / (2 * SIDE);
    const int y = (2 * (index / SIDE) + 1) * shape->height / (2 * SIDE);
    return (sample){x, y, y * shape->stride + x};
}

void df_estimate_light(df_following *state) {
    const df_flow *chain = &state->chain;
    double count = 0, sums[2] = {0}, squares[2] = {0};
    for (int i = 0; i < SAMPLES; i++) {
        const sample own = sample_at(chain, i);
        const float x = (float)own.x + chain->u[own.at], y = (float)own.y + chain->v[own.at];
        const float greys[2] = {
            state->looks[DF_FIRST_LOOK][own.at],
            df_sample_plane(state->image, chain->stride, df_taps_at(x, chain->width),
                            df_taps_at(y, chain->height))};
        if (state->sure[own.at] > 0 && df_is_inside(x, y, chain->width, chain->height) &&
            df_is_finite(greys[1])) {
            count++;
            for (int k = 0; k < 2; k++) {
                sums[k] += greys[k];
                squares[k] += (double)greys[k] * greys[k];
            }
        }
    }
    if (count >= LEAST_SAMPLES) {
        const double first = sums[0] / count, latest = sums[1] / count;
        state->gain = (float)sqrt((squares[0] / count - first * first + LEAST_NOISE) /
                                  (squares[1] / count - latest * latest + LEAST_NOISE));
        state->offset = (float)(first - state->gain * latest);
    }
}

static float variance_around(const float *centre, ptrdiff_t stride) {
    float sum = 0, squares = 0;
    for (int dy = -DF_WINDOW_REACH; dy <= DF_WINDOW_REACH; dy++) {
        for (int dx = -DF_WINDOW_REACH; dx <= DF_WINDOW_REACH; dx++) {
            sum += centre[dy * stride + dx];
            squares += centre[dy * stride + dx] * centre[dy * stride + dx];
        }
    }
    return (squares - sum * sum / DF_WINDOW_PIXELS) / DF_WINDOW_PIXELS;
}

void df_estimate_noise(df_following *state) {
    float variances[SAMPLES];
    int count = 0;
    for (int i = 0; i < SAMPLES; i++) {
        const ptrdiff_t at = sample_at(&state->flow, i).at;
        const float variance =
            variance_around(state->residuals[DF_SLOW_LOOK] + at, state->flow.stride);
        /* Black bars and burnt-out skies show no noise. */
        if (state->sure[at] > 0 && state->seen[at] > 0 && variance > DF_TINY) {
            variances[count++] = variance;
        }
    }
    if (count >= LEAST_SAMPLES || state->frames == 1) {
        state->noise = fmaxf(df_quantile(variances, count, NOISE_QUANTILE), LEAST_NOISE);
    }
}

typedef struct departure {
    float x, y, by[2], weight;
} departure;

/* Weighted least squares. Along a direction in which the samples do not spread, it is level. */
static void fit_trend(const departure *all, int count, float trend[2][3]) {
    double total = 0, x = 0, y = 0, by[2] = {0};
    for (int i = 0; i < count; i++) {
        total += all[i].weight;
        x += (double)all[i].weight * all[i].x;
        y += (double)all[i].weight * all[i].y;
    }
    x /= total;
    y /= total;
    double xx = total, xy = 0, yy = total, by_x[2] = {0}, by_y[2] = {0};
    for (int i = 0; i < count; i++) {
        const double dx = all[i].x - x, dy = all[i].y - y, weight = all[i].weight;
        xx += weight * dx * dx;
        xy += weight * dx * dy;
        yy += weight * dy * dy;
        for (int c = 0; c < 2; c++) {
            by[c] += weight * all[i].by[c];
            by_x[c] += weight * all[i].by[c] * dx;
            by_y[c] += weight * all[i].by[c] * dy;
        }
    }
    for (int c = 0; c < 2; c++) {
        const double across = (yy * by_x[c] - xy * by_y[c]) / (xx * yy - xy * xy);
        const double down = (xx * by_y[c] - xy * by_x[c]) / (xx * yy - xy * xy);
        trend[c][0] = (float)across;
        trend[c][1] = (float)down;
        trend[c][2] = (float)(by[c] / total - across * x - down * y);
    }
}

static void weigh_by_misses(departure *all, int count, float trend[2][3]) {
    float misses[SAMPLES];
    for (int i = 0; i < count; i++) {
        const float u =
            trend[0][0] * all[i].x + trend[0][1] * all[i].y + trend[0][2] - all[i].by[0];
        const float v =
            trend[1][0] * all[i].x + trend[1][1] * all[i].y + trend[1][2] - all[i].by[1];
        all[i].weight = misses[i] = u * u + v * v;
    }
    const float usual = 2 * df_quantile(misses, count, 0.5F) + LEAST_TREND_MISS;
    for (int i = 0; i < count; i++) {
        const float share = usual / (usual + all[i].weight);
        all[i].weight = share * share;
    }
}

/* Of `flow` less `base`, which may be NULL. Returns false if there are too few samples. */
static bool fit_affine(const df_following *state, const df_flow *flow, const df_flow *base,
                       bool only_matched, df_affine_flow *fit) {
    departure all[SAMPLES];
    int count = 0;
    for (int i = 0; i < SAMPLES; i++) {
        const sample own = sample_at(&state->flow, i);
        all[count] = (departure){(float)own.x,
                                 (float)own.y,
                                 {flow->u[own.at] - (base ? base->u[own.at] : 0),
                                  flow->v[own.at] - (base ? base->v[own.at] : 0)},
                                 1};
        count +=
            !only_matched || (state->unmatched[own.at] == 0 && state->texture_share[own.at] > 0);
    }
    *fit = (df_affine_flow){0};
    for (int round = 0; count >= LEAST_SAMPLES && round < TREND_ROUNDS; round++) {
        if (round > 0) {
            weigh_by_misses(all, count, fit->terms);
        }
        fit_trend(all, count, fit->terms);
    }
    return count >= LEAST_SAMPLES;
}

void df_estimate_scene(df_following *state) {
    fit_affine(state, &state->prediction, NULL, false, &state->scene);
}

/* With nothing left to match, as after a wide pan, the chain still knows how the view moves. */
void df_estimate_trend(df_following *state, const df_flow *base) {
    if (!fit_affine(state, &state->best, base, true, &state->trend)) {
        fit_affine(state, &state->chain, base, false, &state->trend);
    }
}
