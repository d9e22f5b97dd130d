/* SPDX-License-Identifier: Apache-2.0 */
/* After Revaud et al. (EpicFlow, CVPR 2015). Each reliable patch fits an affine motion to those
 * around it that move alike. Each other patch looks for the nearest reliable one in four
 * directions, by paths that edges lengthen, and takes what most of them predict for it. */
#include "wide/wide.h"

#include <math.h>
#include <string.h>

#include "base/job.h"

enum { OFFERS = DF_QUADRANTS + 1, MEDIAN_STEPS = 4, ROW_SHIFT = 16 };

/* A patch is reliable from this reliability on, and from this support, in patches. False matches
 * seldom come in such groups. */
#define LEAST_RELIABILITY 0.29F
#define LEAST_SOURCE_SUPPORT 2.0F
#define FULL_SUPPORT 15.0F              /* patches: below it, a fit's slopes count only in part */
enum { FIT_REACH = 3, FIT_ROUNDS = 2 }; /* the reach is in patches to each side */
#define SOURCES_ALIKE 1.7F     /* pixels by which the patches of one fit may differ from it */
#define SOURCE_ROUND_TRIP 1.2F /* pixels by which the two directions may differ */

/* Distances count in steps between patches. */
#define STEPS_PER_GREY_LEVEL 0.55F
#define STEPS_FOR_DOUBT 8.0F        /* of a source with no reliability */
#define STEPS_FOR_BEING_ALONE 18.0F /* of one with a support of 1 */
/* A patch's own flow counts like a source this far off. So a few matches cannot fill all of a large
 * region that is too blurred to be reliable. */
#define STEPS_FOR_OWN_FLOW 60.0F
#define UNREACHED 1e9F

/* Per grey level between a patch and a source; it divides their weight. */
#define UNLIKENESS 0.15F
#define MEDIAN_SMOOTHING 0.5F     /* pixels: offers this near each other are averaged */
#define NANOSECONDS_PER_PATCH 5.0 /* in each part of the work */

static df_models models_of(const df_seeds *seeds) {
    const df_fill_planes *fill = &seeds->fill;
    return (df_models){{fill->flow.u, fill->flow.v},
                       {fill->across.u, fill->across.v},
                       {fill->down.u, fill->down.v},
                       seeds->support};
}

/* A reliable patch is its own source, and the less sure it is, the
 * further off it counts. The others get no reliability. */
static void mark_sources(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    (void)job, (void)scratch;
    const df_seeds *seeds = argument;
    const df_grid *grid = seeds->grid;
    const df_fill_planes *fill = &seeds->fill;
    for (int row = begin; row < end; row++) {
        for (int column = 0; column < grid->columns; column++) {
            const ptrdiff_t at = row * grid->pitch + column;
            const bool reliable = seeds->reliability[at] > LEAST_RELIABILITY &&
                                  seeds->support[at] > LEAST_SOURCE_SUPPORT;
            fill->distance[0][at] = reliable ? STEPS_FOR_DOUBT * (1 - seeds->reliability[at]) +
                                                   STEPS_FOR_BEING_ALONE / seeds->support[at]
                                             : UNREACHED;
            seeds->reliability[at] = reliable ? seeds->reliability[at] : 0;
            seeds->fill.source[0][at] = row << ROW_SHIFT | column;
        }
        const ptrdiff_t start = row * grid->pitch;
        for (int i = 1; i < DF_QUADRANTS; i++) {
            memcpy(fill->distance[i] + start, fill->distance[0] + start,
                   (size_t)grid->columns * sizeof(float));
            memcpy(fill->source[i] + start, fill->source[0] + start,
                   (size_t)grid->columns * sizeof(int32_t));
        }
    }
}

/* Finds each patch's nearest reliable one among those that the sweep has passed. */
static void sweep(const df_seeds *seeds, int quadrant) {
    const df_grid grid = *seeds->grid;
    const float *grey = seeds->grid->grey;
    const float *reliability = seeds->reliability;
    float *distance = seeds->fill.distance[quadrant];
    int32_t *source = seeds->fill.source[quadrant];
    const int across = quadrant % 2 ? -1 : 1;
    const ptrdiff_t down = quadrant / 2 ? -grid.pitch : grid.pitch;
    for (int i = 0; i < grid.rows; i++) {
        ptrdiff_t at =
            (down < 0 ? grid.rows - 1 - i : i) * grid.pitch + (across < 0 ? grid.columns - 1 : 0);
        for (int j = 0; j < grid.columns; j++, at += across) {
            if (reliability[at] > 0) {
                continue;
            }
            const ptrdiff_t beside = j ? across : 0;
            const ptrdiff_t above = i ? down : 0;
            const ptrdiff_t from[3] = {at - beside, at - above, at - beside - above};
            float least = UNREACHED;
            ptrdiff_t best = at;
            for (int k = 0; k < 3; k++) {
                const float length = distance[from[k]] + (k == 2 ? 1.4F : 1) +
                                     fabsf(grey[at] - grey[from[k]]) * STEPS_PER_GREY_LEVEL;
                best = length < least ? from[k] : best;
                least = length < least ? length : least;
            }
            distance[at] = least;
            source[at] = source[best];
        }
    }
}

/* What each quadrant's source predicts for a patch, and then the patch's own flow. */
typedef struct offers {
    float flow[2][OFFERS], weight[OFFERS];
} offers;

static offers collect_offers(const df_seeds *seeds, const df_models *models, int row, int column) {
    const ptrdiff_t pitch = seeds->grid->pitch;
    const ptrdiff_t here = row * pitch + column;
    const float *grey = seeds->grid->grey;
    offers all;
    for (int i = 0; i < DF_QUADRANTS; i++) {
        const int source_row = seeds->fill.source[i][here] >> ROW_SHIFT;
        const int source_column = seeds->fill.source[i][here] - (source_row << ROW_SHIFT);
        const ptrdiff_t at = source_row * pitch + source_column;
        const float share =
            models->support[at] < FULL_SUPPORT ? models->support[at] * (1 / FULL_SUPPORT) : 1;
        for (int c = 0; c < 2; c++) {
            all.flow[c][i] = models->flow[c][at] +
                             share * (models->across[c][at] * (float)(column - source_column) +
                                      models->down[c][at] * (float)(row - source_row));
        }
        const float distance = seeds->fill.distance[i][here];
        all.weight[i] =
            distance < UNREACHED
                ? 1 / (distance * distance * (1 + UNLIKENESS * fabsf(grey[here] - grey[at])))
                : 0;
    }
    all.flow[0][DF_QUADRANTS] = seeds->grid->flow.u[here];
    all.flow[1][DF_QUADRANTS] = seeds->grid->flow.v[here];
    all.weight[DF_QUADRANTS] = 1 / (STEPS_FOR_OWN_FLOW * STEPS_FOR_OWN_FLOW);
    return all;
}

/* Weiszfeld's steps, from the weighted mean towards the median. */
static void take_median(const offers *all, float flow[2]) {
    for (int step = 0; step < MEDIAN_STEPS; step++) {
        float weights[OFFERS];
        for (int i = 0; i < OFFERS; i++) {
            weights[i] = all->weight[i] /
                         ((fabsf(all->flow[0][i] - flow[0]) + fabsf(all->flow[1][i] - flow[1])) *
                              (float)(step > 0) +
                          MEDIAN_SMOOTHING);
        }
        float sums[3] = {0};
        for (int i = 0; i < OFFERS; i++) {
            sums[0] += weights[i] * all->flow[0][i];
            sums[1] += weights[i] * all->flow[1][i];
            sums[2] += weights[i];
        }
        flow[0] = sums[0] / sums[2];
        flow[1] = sums[1] / sums[2];
    }
}

static float within(float value, float low, float high) {
    return value < low ? low : value < high ? value : high;
}

static float weight_of(float residual) {
    const float error = residual + DF_RESIDUAL_FLOOR;
    return 1 / (error * error * error);
}

static void fill_row(const df_seeds *seeds, int row) {
    const df_grid *grid = seeds->grid;
    const df_models models = models_of(seeds);
    for (int column = 0; column < grid->columns; column++) {
        const ptrdiff_t at = row * grid->pitch + column;
        /* Slopes are no guide across a hole in the data, which may be most of the frame. */
        const bool is_in_hole = seeds->level->has_holes &&
                                grid->evidence.cost[at] >= DF_UNSEEN_COST &&
                                grid->evidence.xx[at] + grid->evidence.yy[at] == 0;
        if (seeds->reliability[at] > 0 || is_in_hole) {
            grid->weight[at] = weight_of(grid->evidence.cost[at]);
            continue;
        }
        const offers all = collect_offers(seeds, &models, row, column);
        float flow[2] = {0, 0};
        take_median(&all, flow);
        grid->flow.u[at] = within(flow[0], seeds->bounds.min_u, seeds->bounds.max_u);
        grid->flow.v[at] = within(flow[1], -seeds->bounds.max_v, seeds->bounds.max_v);
        /* It counts as a poor match, but no longer as none. */
        const float contrast = sqrtf(grid->evidence.xx[at] + grid->evidence.yy[at] +
                                     DF_LEAST_CONTRAST * DF_LEAST_CONTRAST);
        grid->weight[at] = weight_of(within(grid->evidence.cost[at], 0, contrast));
    }
    df_extend_row(grid, grid->flow, row);
}

/* Both directions' quadrants. */
static void sweep_quadrants(const df_job *job, const void *argument, int begin, int end,
                            void *scratch) {
    (void)job, (void)scratch;
    for (int i = begin; i < end; i++) {
        sweep((const df_seeds *)argument + i / DF_QUADRANTS, i % DF_QUADRANTS);
    }
}

static void fill_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)job, (void)scratch;
    for (int row = begin; row < end; row++) {
        fill_row(argument, row);
    }
}

void df_fill_unreliable_patches(const df_job *job, const df_seeds seeds[2]) {
    assert(seeds->grid->columns < 1 << ROW_SHIFT);
    for (int i = 0; i < 2; i++) {
        const df_grid *grid = seeds[i].grid;
        df_check_seeds(job, &seeds[i], grid->flow, seeds[1 - i].grid->flow, SOURCE_ROUND_TRIP,
                       true);
        df_fit_seeds(job, grid,
                     &(df_fit){.flow = {grid->flow.u, grid->flow.v},
                               .weights = seeds[i].reliability,
                               .reach = FIT_REACH,
                               .rounds = FIT_ROUNDS,
                               .tolerance = SOURCES_ALIKE,
                               .out = models_of(&seeds[i])});
    }
    const int rows = seeds->grid->rows;
    const double nanoseconds = NANOSECONDS_PER_PATCH * rows * seeds->grid->columns;
    for (int i = 0; i < 2; i++) {
        df_parallel(job, rows, nanoseconds, mark_sources, &seeds[i]);
    }
    df_parallel(job, 2 * DF_QUADRANTS, 2 * DF_QUADRANTS * nanoseconds, sweep_quadrants, seeds);
    for (int i = 0; i < 2; i++) {
        df_parallel(job, rows, nanoseconds, fill_rows, &seeds[i]);
    }
}
