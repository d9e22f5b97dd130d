/* SPDX-License-Identifier: Apache-2.0 */
#include "quality/quality.h"

#include <math.h>

#include "base/job.h"

/* The features that follow those of the match. The last is the effort that went into the flow. */
enum { ROUND_TRIP = DF_MATCH_FEATURES, WORST_ROUND_TRIP, LEVEL_SIZE, EFFORT };
_Static_assert((int)EFFORT < DF_CLASSIFIER_FEATURES, "the classifier reads them all");

#define LEAST_MISS 1e-4F /* squared pixels */
#define NANOSECONDS_PER_PATCH 40.0

typedef struct expectation {
    const df_flow *flow, *opposite;
    const df_grid *grid;
    df_noise noise;
    float effort;
} expectation;

static int nearest_within(float position, int side) {
    return position > 0 ? (position < (float)(side - 1) ? (int)(position + 0.5F) : side - 1) : 0;
}

/* The squared distance from a pixel to where the two flows bring it back. */
static float round_trip(const expectation *work, int x, int y) {
    const df_flow *flow = work->flow, *opposite = work->opposite;
    x = df_clamp(x, 0, flow->width - 1);
    y = df_clamp(y, 0, flow->height - 1);
    const float u = flow->u[y * flow->stride + x], v = flow->v[y * flow->stride + x];
    const ptrdiff_t there = nearest_within((float)y + v, flow->height) * opposite->stride +
                            nearest_within((float)x + u, flow->width);
    const float miss_u = u + opposite->u[there], miss_v = v + opposite->v[there];
    return miss_u * miss_u + miss_v * miss_v + LEAST_MISS;
}

/* At each patch's centre, and the worst of that and its corners. */
static void describe_round_trips(const df_job *job, const expectation *work, int row,
                                 const df_cases *cases) {
    const df_grid *grid = work->grid;
    const int finer = grid->scale - job->finest, half = grid->patch_size / 2 << finer;
    for (int column = 0; column < grid->columns; column++) {
        const int x = (grid->x[column] << finer) + half,
                  y = (df_patch_y(grid, row) << finer) + half;
        float worst = df_feature_row(cases, ROUND_TRIP)[column] = round_trip(work, x, y);
        for (int corner = 0; corner < 4; corner++) {
            const float miss =
                round_trip(work, x + (corner % 2 ? half : -half), y + (corner / 2 ? half : -half));
            worst = miss > worst ? miss : worst;
        }
        df_feature_row(cases, WORST_ROUND_TRIP)[column] = worst;
        df_feature_row(cases, LEVEL_SIZE)[column] = (float)(1 << df_min(job->finest, 3));
        df_feature_row(cases, EFFORT)[column] = work->effort;
    }
}

static void classify_rows(const df_job *job, const void *argument, int begin, int end,
                          void *scratch) {
    const expectation *work = argument;
    const df_grid *grid = work->grid;
    for (int row = begin; row < end; row++) {
        const df_cases cases = df_describe_matches(job, grid, row, work->noise, scratch);
        describe_round_trips(job, work, row, &cases);
        df_classify(job, DF_CLASSIFY_FLOW_ERROR, &cases, grid->spare.u + row * grid->pitch);
    }
}

static void raise_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const df_flow *bounds = argument;
    const float longest = (float)df_max(job->width, job->height);
    for (float *row = bounds->u + begin * bounds->stride; begin < end;
         begin++, row += bounds->stride) {
        for (int x = 0; x < bounds->width; x++) {
            const float bound = exp2f(row[x]);
            row[x] = bound < longest ? bound : longest;
        }
    }
}

void df_expect_errors(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      const df_grid *grid, df_effort spent) {
    assert(opposite->width == flow->width);
    const float effort = (float)df_clamp(spent.steps, 2, 12) * (spent.refines ? 3.0F : 1.0F) /
                         (spent.propagates ? 1.0F : 16.0F);
    df_parallel(job, grid->rows, NANOSECONDS_PER_PATCH * grid->rows * grid->columns, classify_rows,
                &(expectation){flow, opposite, grid, df_measure_noise(job, grid), effort});
}

void df_raise_bounds(const df_job *job, const df_flow *bounds) {
    df_parallel(job, bounds->height, (double)bounds->width * bounds->height, raise_rows, bounds);
}
