/* SPDX-License-Identifier: Apache-2.0 */
/* After Hu, Song and Li (CPM, CVPR 2016): one grid of seeds serves every level, so that a small
 * object has several even on the coarsest. In place of their random steps, some of the worst seeds
 * scan everything within reach. */
#include "wide/wide.h"

#include <math.h>

#include "base/job.h"

/* Costs are mean differences of the descriptors' bytes. A seed below the first looks no further,
 * and one above the second is never adopted. */
#define GOOD_ENOUGH_COST 23.0F
#define WORST_COST 28.0F
/* Shares of the cost of the grid's flow. Less the margin, a match must stay below the first to
 * replace that flow, and below the second to be offered to the other direction. */
#define CLEARLY_BETTER 0.9F
#define BEYOND_DOUBT 0.4F
#define COST_MARGIN 3.0F
/* A match also needs this support, in seeds. A poor one needs more, above all for each pixel that
 * it jumps. */
#define LEAST_MATCH_SUPPORT 2.0F
#define SUPPORT_PER_PIXEL 0.04F
enum { SUPPORT_REACH = 2 };   /* seeds to each side */
#define MATCHES_ALIKE 3.0F    /* pixels by which the seeds that support a match may differ */
#define MATCH_ROUND_TRIP 2.0F /* pixels by which the two directions may differ */

/* A seed's likeness in its own frame must cost more than this share of its match, plus the margin.
 */
#define RIVAL_SHARE 1.0F
#define RIVAL_MARGIN 6.0F

#define SCAN_REACH 0.3F /* of the longer side */
/* This share of the seeds scan a level of the usual size. On a larger one fewer do, so that the
 * time grows only with the area. */
#define SCANNED_SHARE 0.02F
#define USUAL_PIXELS 30000.0F
#define MOST_CHANCE 0.005F /* that a seed scans, per squared excess of its cost */

enum { LEAST_STRIPE_ROWS = 12 };  /* of seeds */
#define NANOSECONDS_PER_SEED 30.0 /* in each phase */

/* The level that is scanned. On this one, an object of 40 pixels still fills a descriptor. */
enum { SCANNED_LEVEL = 2 };

static int top_level(const df_job *job) {
    return df_min(df_clamp(SCANNED_LEVEL, job->finest_searched, job->coarsest),
                  job->finest_searched + DF_WIDE_LEVELS - 1);
}

void df_lay_out_descriptions(const df_job *job, df_descriptions *descriptions, df_arena *arena) {
    for (int i = 0; i < 2 * (top_level(job) - job->finest_searched + 1); i++) {
        descriptions->cells[i / 2][i % 2] =
            df_allocate_cells(job, job->finest_searched + i / 2, arena);
    }
}

/* A stripe of one direction's seeds on one level, `shift` above the seeds' own. */
typedef struct stage {
    const df_job *job;
    const df_seeds *seeds;
    const df_cells *first, *second;
    int shift, begin, end;
    float scan_rate; /* a seed's chance to scan, per squared excess of its cost */
} stage;

static df_seed_row seed_row(const stage *at, int row) {
    const df_seeds *seeds = at->seeds;
    const df_grid *grid = seeds->grid;
    const float shrink = 1 / (float)(1 << at->shift);
    const int centre = grid->patch_size / 2;
    const ptrdiff_t start = row * grid->pitch;
    return (df_seed_row){
        at->first,
        at->second,
        grid->x,
        centre,
        at->shift,
        df_min((df_patch_y(grid, row) + centre) >> at->shift, at->first->height - 1),
        grid->columns,
        floorf(seeds->bounds.min_u * shrink),
        ceilf(seeds->bounds.max_u * shrink),
        ceilf(seeds->bounds.max_v * shrink),
        seeds->wide.flow.u + start,
        seeds->wide.flow.v + start,
        seeds->wide.cost + start};
}

static void scale_stripe(const stage *at, const float *from, float gain, float offset, float *to) {
    const ptrdiff_t pitch = at->seeds->grid->pitch;
    for (ptrdiff_t i = at->begin * pitch - DF_GRID_MARGIN; i < at->end * pitch - DF_GRID_MARGIN;
         i++) {
        to[i] = from[i] * gain + offset;
    }
}

static void offer_own_flow(const stage *at, float gain) {
    const df_wide_planes *wide = &at->seeds->wide;
    scale_stripe(at, wide->flow.u, gain, 0, wide->offers.u);
    scale_stripe(at, wide->flow.v, gain, 0, wide->offers.v);
}

/* A seed in a skipped tile costs nothing, and so never looks for a match. */
static void skip_seeds(const df_seeds *seeds, int row) {
    const df_grid *grid = seeds->grid;
    const int centre = grid->patch_size / 2, last = seeds->level->width - 1;
    const uint8_t *tile_row = df_tile_row(&seeds->tiles, df_patch_y(grid, row) + centre);
    float *cost = seeds->wide.cost + row * grid->pitch;
    for (int column = 0; tile_row && column < grid->columns; column++) {
        cost[column] =
            df_is_skipped(tile_row, df_min(grid->x[column] + centre, last)) ? 0 : cost[column];
    }
}

/* Seeds start at the grid's flow, kept within the level. */
static void start_seeds(const stage *at) {
    const df_seeds *seeds = at->seeds;
    const df_grid *grid = seeds->grid;
    const float shrink = 1 / (float)(1 << at->shift);
    scale_stripe(at, grid->flow.u, shrink, 0, seeds->wide.flow.u);
    scale_stripe(at, grid->flow.v, shrink, 0, seeds->wide.flow.v);
    scale_stripe(at, grid->flow.u, 0, 2 * DF_UNSEEN_COST, seeds->wide.cost);
    for (int row = at->begin; row < at->end; row++) {
        skip_seeds(seeds, row);
        const df_seed_row seeds_of_row = seed_row(at, row);
        at->job->kernels->match_seeds(&seeds_of_row, &(df_vectors){seeds_of_row.u, seeds_of_row.v},
                                      1, false, 0);
        df_extend_row(grid, seeds->wide.flow, row);
    }
    scale_stripe(at, seeds->wide.cost, 1, 0, seeds->wide.start_cost);
}

static float scan_rate(const stage *at) {
    const df_grid *grid = at->seeds->grid;
    float need = 0;
    for (int row = 0; row < grid->rows; row++) {
        for (int column = 0; column < grid->columns; column++) {
            const float excess =
                at->seeds->wide.cost[row * grid->pitch + column] - GOOD_ENOUGH_COST;
            need += excess > 0 ? excess * excess : 0;
        }
    }
    const float pixels = (float)at->first->width * (float)(at->job->stereo ? 1 : at->first->height);
    const float budget =
        SCANNED_SHARE * (float)grid->rows * (float)grid->columns * USUAL_PIXELS / pixels;
    return fminf(budget / (need + 1), MOST_CHANCE);
}

/* The worse a seed is, the likelier it scans. Those that do not offer their present flow. */
static void scan(const stage *at) {
    const df_seeds *seeds = at->seeds;
    const df_grid *grid = seeds->grid;
    const float reach = SCAN_REACH * (float)df_max(at->first->width, at->first->height);
    offer_own_flow(at, 1);
    for (int row = at->begin; row < at->end; row++) {
        df_seed_row near = seed_row(at, row);
        for (int column = 0; column < grid->columns; column++) {
            const ptrdiff_t index = row * grid->pitch + column;
            const float excess = seeds->wide.cost[index] - GOOD_ENOUGH_COST;
            /* Roberts' sequence, which spreads the chosen seeds evenly. */
            const uint32_t lot = (uint32_t)column * 3242174889U + (uint32_t)row * 2447445414U;
            if (excess > 0 && excess * excess * at->scan_rate > (float)lot * 0x1p-32F) {
                df_seed_row within = near; /* neighbours scan different pixels */
                within.min_u = fmaxf(near.min_u, -reach - (float)(lot >> 8 & 1));
                within.max_u = fminf(near.max_u, reach);
                within.max_v = fminf(near.max_v, reach + (float)(lot >> 9 & 1));
                at->job->kernels->scan_for_seed(&within, column, seeds->wide.offers.u + index,
                                                seeds->wide.offers.v + index);
            }
        }
    }
}

/* A pass down the stripe also tries the offers. */
static void propagate(const stage *at, int direction) {
    const df_grid *grid = at->seeds->grid;
    const df_patch_flow flow = at->seeds->wide.flow;
    for (int i = 0; i < at->end - at->begin; i++) {
        const int row = direction < 0 ? at->end - 1 - i : at->begin + i;
        const int previous = i > 0 ? row - direction : row;
        const df_vectors candidates[] = {direction < 0
                                             ? df_flow_row(grid, flow, previous, 0)
                                             : df_flow_row(grid, at->seeds->wide.offers, row, 0),
                                         df_flow_row(grid, flow, previous, 1 + row % 2),
                                         df_flow_row(grid, flow, previous, row % 2 - 2)};
        const df_seed_row seeds = seed_row(at, row);
        at->job->kernels->match_seeds(&seeds, candidates, 3, true, GOOD_ENOUGH_COST);
        df_extend_row(grid, flow, row);
    }
}

static void propagate_down(const stage *at) { propagate(at, 1); }
static void propagate_up(const stage *at) { propagate(at, -1); }

/* From the matches of the level above. */
static void match_finer(const stage *at) {
    offer_own_flow(at, 2);
    start_seeds(at);
    propagate_down(at);
}

/* A scan tries only some pixels, so that one direction may miss what the other has found beyond
 * doubt. Such matches are offered, reversed, to the seeds on which they land. */
static void offer_reversed(const df_seeds *from, const df_seeds *to) {
    const df_grid *grid = from->grid;
    const df_wide_planes *found = &from->wide;
    offer_own_flow(&(stage){.seeds = to, .end = grid->rows}, 1);
    const float per_column = 1 / (float)grid->stride, per_row = 1 / (float)grid->row_stride;
    for (int row = 0; row < grid->rows; row++) {
        for (int column = 0; column < grid->columns; column++) {
            const ptrdiff_t at = row * grid->pitch + column;
            if (found->cost[at] < BEYOND_DOUBT * found->start_cost[at] - COST_MARGIN) {
                const float u = found->flow.u[at];
                const float v = found->flow.v[at];
                const ptrdiff_t landing =
                    df_clamp(row + (int)lrintf(v * per_row), 0, grid->rows - 1) * grid->pitch +
                    df_clamp(column + (int)lrintf(u * per_column), 0, grid->columns - 1);
                to->wide.offers.u[landing] = -u;
                to->wide.offers.v[landing] = -v;
            }
        }
    }
}

static bool deserves_adoption(const df_seeds *seeds, ptrdiff_t at) {
    const df_wide_planes *found = &seeds->wide;
    const float cost = found->cost[at];
    const float doubt = cost / GOOD_ENOUGH_COST;
    const float jump = fabsf(seeds->grid->flow.u[at] - found->flow.u[at]) +
                       fabsf(seeds->grid->flow.v[at] - found->flow.v[at]);
    return cost < CLEARLY_BETTER * found->start_cost[at] - COST_MARGIN && cost < WORST_COST &&
           seeds->reliability[at] > 0 &&
           seeds->support[at] >
               LEAST_MATCH_SUPPORT +
                   (LEAST_MATCH_SUPPORT + SUPPORT_PER_PIXEL * jump) * doubt * doubt;
}

/* Lowers the costs of a row of seeds to that of their best likeness nearby in their own frame.
 * Seeds whose cost is 0 are left out. */
static void match_with_own_frame(const stage *own, int row, float *costs) {
    static const float shifts[][2] = {{3, 0}, {0, 3}, {5, 0}, {0, 5},
                                      {7, 0}, {0, 7}, {3, 3}, {3, -3}};
    const df_grid *grid = own->seeds->grid;
    const df_patch_flow offers = own->seeds->wide.offers;
    const ptrdiff_t start = row * grid->pitch;
    df_seed_row seeds = seed_row(own, row);
    seeds.u = grid->spare.u + start;
    seeds.v = grid->spare.v + start;
    seeds.cost = costs;
    seeds.max_u = seeds.max_v = DISFLOW_MAX_SIDE; /* whatever bounds a disparity has */
    seeds.min_u = 0;
    for (size_t i = 0; i < sizeof shifts / sizeof *shifts; i++) {
        for (int column = 0; column < grid->columns; column++) {
            offers.u[start + column] = shifts[i][0];
            offers.v[start + column] = shifts[i][1];
        }
        own->job->kernels->match_seeds(&seeds, &(df_vectors){offers.u + start, offers.v + start}, 1,
                                       false, 0);
    }
}

/* On a pattern that repeats, the best match is any of many. Such a seed keeps the grid's flow,
 * which comes from its surroundings. */
static void adopt_matches(const stage *stripe) {
    stage own = *stripe;
    own.second = own.first;
    const df_seeds *seeds = own.seeds;
    const df_grid *grid = seeds->grid;
    const df_wide_planes *found = &seeds->wide;
    float *rivals = found->start_cost;
    for (int row = own.begin; row < own.end; row++) {
        const ptrdiff_t start = row * grid->pitch;
        bool any = false;
        for (ptrdiff_t at = start; at < start + grid->columns; at++) {
            rivals[at] = deserves_adoption(seeds, at) ? 2 * DF_UNSEEN_COST : 0;
            any |= rivals[at] > 0;
        }
        if (!any) {
            continue;
        }
        match_with_own_frame(&own, row, rivals + start);
        for (ptrdiff_t at = start; at < start + grid->columns; at++) {
            if (rivals[at] > RIVAL_SHARE * found->cost[at] + RIVAL_MARGIN) {
                grid->flow.u[at] = found->flow.u[at];
                grid->flow.v[at] = found->flow.v[at];
            }
        }
        df_extend_row(grid, grid->flow, row);
    }
}

/* A function that runs on every stripe of both directions. */
typedef struct phase {
    const stage *directions;
    void (*run)(const stage *stripe);
    int stripes;
    bool is_staggered; /* its stripes start half way, so that matches cross the others' borders */
} phase;

static void run_stripes(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    (void)job, (void)scratch;
    const phase *work = argument;
    for (int i = begin; i < end; i++) {
        stage part = work->directions[i % 2];
        const int rows = part.seeds->grid->rows, stripe = i / 2;
        const int lead = work->is_staggered ? rows / work->stripes / 2 : 0;
        part.begin = rows * stripe / work->stripes + lead;
        part.end = df_min(rows * (stripe + 1) / work->stripes + lead, rows);
        work->run(&part);
        if (lead > 0 && part.end == rows) { /* the last stripe goes on at the top */
            part.begin = 0;
            part.end = lead;
            work->run(&part);
        }
    }
}

static void run_phase(const stage directions[2], void (*run)(const stage *), bool is_staggered) {
    const df_grid *grid = directions->seeds->grid;
    const int stripes = df_stripe_count(grid, LEAST_STRIPE_ROWS);
    df_parallel(directions->job, 2 * stripes, 2 * NANOSECONDS_PER_SEED * grid->rows * grid->columns,
                run_stripes, &(phase){directions, run, stripes, is_staggered && stripes > 1});
}

static void measure_support(const df_job *job, const df_seeds *seeds, const df_seeds *opposite) {
    df_check_seeds(job, seeds, seeds->wide.flow, opposite->wide.flow, MATCH_ROUND_TRIP, false);
    df_fit_seeds(job, seeds->grid,
                 &(df_fit){.flow = {seeds->wide.flow.u, seeds->wide.flow.v},
                           .weights = seeds->reliability,
                           .reach = SUPPORT_REACH,
                           .rounds = 1,
                           .tolerance = MATCHES_ALIKE,
                           .out.support = seeds->support});
}

void df_match_widely(const df_job *job, const df_pyramid *const pyramids[2],
                     const df_descriptions *descriptions, const df_seeds seeds[2]) {
    assert(seeds[0].grid->rows == seeds[1].grid->rows);
    const int top = top_level(job) - job->finest_searched;
    assert(top >= 0);
    stage both[2] = {{.job = job, .seeds = &seeds[0]}, {.job = job, .seeds = &seeds[1]}};
    for (int shift = top; shift >= 0; shift--) {
        const df_cells *cells = descriptions->cells[shift];
        for (int i = 0; i < 2; i++) {
            df_describe_level(job, &pyramids[i]->levels[job->finest_searched + shift], &cells[i]);
            both[i].first = &cells[i];
            both[i].second = &cells[1 - i];
            both[i].shift = shift;
        }
        if (shift < top) {
            run_phase(both, match_finer, false);
            continue;
        }
        run_phase(both, start_seeds, false);
        both[0].scan_rate = scan_rate(&both[0]);
        both[1].scan_rate = scan_rate(&both[1]);
        run_phase(both, scan, false);
        run_phase(both, propagate_down, false);
        run_phase(both, propagate_up, true);
    }
    offer_reversed(&seeds[0], &seeds[1]);
    offer_reversed(&seeds[1], &seeds[0]);
    run_phase(both, propagate_down, true);
    measure_support(job, &seeds[0], &seeds[1]);
    measure_support(job, &seeds[1], &seeds[0]);
    run_phase(both, adopt_matches, false);
}
