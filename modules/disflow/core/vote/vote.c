/* SPDX-License-Identifier: Apache-2.0 */
#include "vote/vote.h"

#include <math.h>
#include <string.h>

#include "base/job.h"

#define PLAIN_TEXTURE_OVER_NOISE 12.0F /* in squares; such a patch goes half of the way */
#define LEAST_VARIANCE 2e-5F           /* squared pixels */
#define MANY_PATCHES 500.0F            /* the means over fewer say less of a scene */
#define NANOSECONDS_PER_PATCH 8.0

enum { MOST_HELD_ROWS = 2 * DF_MOST_RING_STEPS + 1 };

size_t df_vote_scratch(const df_job *job) {
    const size_t rows = DF_COLUMN_SUMS + MOST_HELD_ROWS * DF_VOTE_ROWS;
    const ptrdiff_t centres = 4 * df_flow_stride(df_level_side(job->width, job->finest));
    return (rows * (size_t)df_grid_pitch(job) + (size_t)centres) * sizeof(float);
}

/* The scene's motion is the mean of the reliable patches'. */
static void describe_scene(const df_job *job, const df_vote_inputs *inputs, const df_grid *grid,
                           df_vote_grid *patches) {
    const df_patch_sums sums = job->kernels->sum_patches(patches);
    const float count = fmaxf(sums.seen, 1);
    const float u = patches->scene_u = sums.u / sums.reliability;
    const float v = patches->scene_v = sums.v / sums.reliability;
    const float per_noise = sums.inverse_residual / count;
    patches->keeping =
        inputs->moves_only_plain ? per_noise * per_noise / PLAIN_TEXTURE_OVER_NOISE : 0;
    const float features[DF_SCENE_FEATURES - DF_SAMPLED_FEATURES] = {
        (float)df_clamp(grid->scale - job->finest_searched, -1, 3),
        (float)df_min(grid->scale, 5),
        inputs->is_coarsest,
        log2f(fmaxf(sums.squared_speed / sums.reliability - u * u - v * v, 0) + LEAST_VARIANCE),
        sums.reliability / count,
        log2f(sums.inverse_residual / count),
        sums.standing / sums.reliability,
        (float)grid->trim,
        fminf(2 * (float)grid->row_stride / (float)grid->patch_size, 2),
        log2f(fminf(count, MANY_PATCHES))};
    memcpy(patches->scene + DF_SAMPLED_FEATURES, features, sizeof features);
    job->kernels->sample_scene(patches, patches->scene);
}

static int reach_of(const df_vote_weights *weights) {
    int reach = 0;
    for (int i = 0; i < weights->rings; i++) {
        reach = df_max(reach, df_max(weights->ring_steps[i][0], weights->ring_steps[i][1]));
    }
    assert(reach <= DF_MOST_RING_STEPS);
    return reach;
}

/* Only the terms of the rows within reach are held, so they stay in the cache. */
static void vote_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    const df_vote_grid *patches = argument;
    const int reach = reach_of(patches->weights), last = 2 * reach;
    float *held[MOST_HELD_ROWS]; /* from the top down */
    for (int i = 0; i < MOST_HELD_ROWS; i++) {
        held[i] = (float *)scratch + (DF_COLUMN_SUMS + i * DF_VOTE_ROWS) * patches->pitch +
                  DF_GRID_MARGIN;
    }
    for (int row = begin - last; row < end; row++) {
        float *terms = held[0];
        for (int i = 0; i < last; i++) {
            held[i] = held[i + 1];
        }
        held[last] = terms;
        if (row + reach >= 0 && row + reach < patches->rows) {
            job->kernels->describe_patches(patches, row + reach, terms, scratch);
            for (int k = 0; k < DF_PAIR_UNITS; k++) {
                df_extend_values(df_term_row(patches, terms, DF_AS_NEIGHBOUR + k),
                                 patches->columns);
            }
        }
        if (row >= begin) {
            job->kernels->vote_row(patches, row, held + reach);
            df_extend_values(patches->u + row * patches->pitch, patches->columns);
            df_extend_values(patches->v + row * patches->pitch, patches->columns);
        }
    }
}

static df_vote_grid vote_grid_of(const df_job *job, const df_matching *frames,
                                 const df_grid *grid) {
    assert(df_is_grid_of(grid, frames->first));
    return (df_vote_grid){.first = frames->first,
                          .second = frames->second,
                          .bounds = frames->bounds,
                          .tiles = frames->tiles,
                          .flow = df_flow_row(grid, grid->flow, 0, 0),
                          .start = df_flow_row(grid, grid->start, 0, 0),
                          .start_cost = grid->start_cost,
                          .evidence = grid->evidence,
                          .columns = grid->columns,
                          .rows = grid->rows,
                          .patch_size = grid->patch_size,
                          .stride = grid->stride,
                          .row_stride = grid->row_stride,
                          .last_y = grid->last_y,
                          .pitch = grid->pitch,
                          .stereo = job->stereo,
                          .grey = grid->grey,
                          .change = grid->change,
                          .contrast = grid->contrast,
                          .reliability = grid->reliability,
                          .u = grid->spare.u,
                          .v = grid->spare.v,
                          .weight = grid->weight};
}

void df_vote(const df_job *job, const df_vote_inputs *inputs, df_grid *grid) {
    df_vote_grid patches = vote_grid_of(job, inputs->frames, grid);
    if (inputs->kind != DF_SECOND_VOTE) {
        df_measure_centres(job, inputs->frames, grid);
    }
    patches.moves_only_unseen = inputs->moves_only_unseen;
    describe_scene(job, inputs, grid, &patches);
    df_vote_network network;
    patches.weights = &inputs->weights[inputs->kind];
    patches.network = &network;
    job->kernels->mix_experts(&patches, &network);
    df_parallel_bands(job, grid->rows, reach_of(patches.weights),
                      NANOSECONDS_PER_PATCH * grid->rows * grid->columns, vote_rows, &patches);
    if (inputs->watcher) {
        inputs->watcher(&patches, grid);
    }
    df_advance_patch_flows(grid);
}

static void measure_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    const df_vote_grid *patches = argument;
    for (int row = begin; row < end; row++) {
        job->kernels->measure_centres(patches, row, scratch);
        df_extend_values(patches->grey + row * patches->pitch, patches->columns);
    }
}

void df_measure_centres(const df_job *job, const df_matching *frames, const df_grid *grid) {
    const df_vote_grid patches = vote_grid_of(job, frames, grid);
    df_parallel(job, grid->rows, (double)grid->rows * grid->columns, measure_rows, &patches);
}
