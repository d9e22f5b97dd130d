/* SPDX-License-Identifier: Apache-2.0 */
/* A fixed-point iteration is one pass down the rows. Warping, the linear system and every half
 * sweep of red-black SOR follow each other a row apart, in rings of rows that stay in cache.
 * A band also computes the rows around it that its result depends on, so it is exact. */
#include "refine/refine.h"

#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "base/job.h"

/* In pixels: the derivatives' reach, and the widest level whose rings stay in the cache. */
enum { FILTER_REACH = 2, WARPED_ROWS = 2 * FILTER_REACH + 1, WIDEST_STRIP = 1100 };
enum { LEAST_OVERLAPS_PER_STRIP = 16 };

#define WEAK_SMOOTHNESS 0.4     /* alpha is weak below this share of delta + gamma */
#define DAMPING_GROWTH 15       /* for each iteration, per unit of alpha that is lacking */
#define LEAST_USUAL_NOISE 0.05F /* pixels; between the two, alpha is as it is set */
#define MOST_USUAL_NOISE 0.3F
#define LEAST_SMOOTHING 0.7F
#define MOST_SMOOTHING 3.0F
#define NANOSECONDS_PER_PIXEL 2.5

typedef struct iteration {
    df_refinement terms;
    int sweeps;
    const df_flow *flow;
    const float *trust; /* NULL for all 1 */
    df_destination destination;
    df_tiles in_place; /* skipped ones that the destination has already, or does not need */
} iteration;

/* Each ring is listed by row. Rows outside the level are zeros for the solver, and repeat the
 * nearest row for the filters. */
typedef struct rings {
    void **solver, **warped;
    char *solver_rows, *warped_rows, *zeros;
    void *writer_scratch;
    size_t solver_bytes, warped_bytes; /* from row to row */
    int solver_count;
} rings;

static char *allocate_solver_rows(df_arena *arena, const rings *ring, int count) {
    char *rows = df_allocate(arena, (uint64_t)ring->solver_bytes * (uint64_t)count);
    return rows ? rows + sizeof(float[DF_SOLVER_PLANES][DF_BLOCK]) : NULL;
}

static char *allocate_warped_rows(df_arena *arena, const rings *ring) {
    char *rows = df_allocate(arena, (uint64_t)ring->warped_bytes * WARPED_ROWS);
    return rows ? rows + sizeof(int16_t[DF_BLOCK]) : NULL;
}

static uint64_t lay_out_rings(const df_job *job, int width, int height, int sweeps, rings *out,
                              df_arena arena) {
    const uint64_t list_bytes = (uint64_t)(height + 2 * FILTER_REACH) * sizeof(void *);
    out->solver_count = df_min(2 * sweeps + 2 + FILTER_REACH, height);
    out->solver_bytes =
        (size_t)(df_round_up(width, DF_BLOCK) + 2 * DF_BLOCK) * sizeof(float[DF_SOLVER_PLANES]);
    out->warped_bytes =
        (size_t)(df_warped_pitch(width) * (2 + 2 * job->channels)) * sizeof(int16_t);
    out->solver = df_allocate(&arena, list_bytes);
    out->warped = df_allocate(&arena, list_bytes);
    out->solver_rows = allocate_solver_rows(&arena, out, out->solver_count);
    out->warped_rows = allocate_warped_rows(&arena, out);
    out->zeros = allocate_solver_rows(&arena, out, 1);
    out->writer_scratch = df_allocate(&arena, df_writer_scratch(job));
    return arena.used;
}

size_t df_refine_scratch(const df_job *job, int sweeps) {
    rings unused;
    return (size_t)lay_out_rings(job, df_level_side(job->width, job->finest),
                                 df_level_side(job->height, job->finest), sweeps, &unused,
                                 (df_arena){0});
}

/* Afterwards both lists can be indexed from -FILTER_REACH. */
static void list_rows(rings *ring, int width, int height) {
    ring->solver += FILTER_REACH;
    ring->warped += FILTER_REACH;
    for (int y = 0; y < height; y++) {
        ring->solver[y] = y < ring->solver_count
                              ? ring->solver_rows + (size_t)y * ring->solver_bytes
                              : ring->solver[y - ring->solver_count];
        ring->warped[y] = y < WARPED_ROWS ? ring->warped_rows + (size_t)y * ring->warped_bytes
                                          : ring->warped[y - WARPED_ROWS];
    }
    for (int i = 0; i < FILTER_REACH; i++) {
        ring->solver[-1 - i] = ring->solver[height + i] = ring->zeros;
        ring->warped[-1 - i] = ring->warped[0];
        ring->warped[height + i] = ring->warped[height - 1];
    }
    memset(ring->zeros, 0, (size_t)df_round_up(width, DF_BLOCK) * DF_SOLVER_PLANES * sizeof(float));
}

/* How far a pixel's result depends on others. */
static int overlap_of(int sweeps) { return 2 * sweeps + FILTER_REACH; }

/* The part of a level that one pass writes. */
typedef struct tile {
    int left, right, begin, end;
} tile;

/* Half sweep h has reached row front - h, and need not start above row top + h. */
static int highest_relaxed(int front, int top, int lag) {
    return df_max(df_max(front - lag, (front + top + 1) / 2), 0);
}

/* An odd front and the next go together, so that a row is read once for both. */
static void relax_fronts(const df_job *job, const df_refinement *terms, const rings *ring, int odd,
                         int top, int lag) {
    const int highest = highest_relaxed(odd, top, lag);
    const int lowest = df_min(odd + 1, terms->first->height - 1);
    if (odd + 1 >= top && highest <= lowest) {
        job->kernels->relax_rows(terms, ring->solver + highest - 1,
                                 (df_sweeps){lowest - highest + 1, highest, lowest > odd,
                                             highest_relaxed(odd + 1, top, lag) > highest});
    }
}

static void copy_skipped_tiles(const iteration *work, tile part, int y, const df_flow *to) {
    const uint8_t *skipped = df_tile_row(&work->terms.tiles, y);
    const uint8_t *in_place = df_tile_row(&work->in_place, y);
    const df_flow *from = work->flow;
    for (int x = part.left; skipped && x < part.right;) {
        if (df_is_skipped(in_place, x)) {
            x += df_run_at(in_place, x);
            continue;
        }
        if (df_is_skipped(skipped, x)) {
            memcpy(to->u + y * to->stride + x, from->u + y * from->stride + x,
                   sizeof(float[DF_TILE_WIDTH]));
            memcpy(to->v + y * to->stride + x, from->v + y * from->stride + x,
                   sizeof(float[DF_TILE_WIDTH]));
        }
        x += DF_TILE_WIDTH;
    }
}

__attribute__((nonnull)) static void refine_tile(const df_job *job, const iteration *work,
                                                 tile part, void *scratch) {
    const df_kernels *kernels = job->kernels;
    const df_flow *flow = work->flow;
    const int last = flow->height - 1;
    const int margin = df_round_up(overlap_of(work->sweeps), DF_BLOCK);
    df_refinement strip = work->terms;
    strip.left = df_max(part.left - margin, 0);
    strip.width = df_min(part.right + margin, flow->width) - strip.left;
    rings ring;
    lay_out_rings(job, strip.width, flow->height, work->sweeps, &ring, (df_arena){scratch, 0});
    list_rows(&ring, strip.width, flow->height);
    df_writer writer = {&work->destination, part.begin, part.end, ring.writer_scratch, {0, 0}};
    strip.prefetch = &writer.prefetch;
    const int end = df_writer_end(&writer);
    const int lag = 2 * work->sweeps - 1;
    const int top = part.begin - lag;     /* the first row that is relaxed */
    const int start = df_max(top - 1, 0); /* which needs the links of the row above */
    int y = part.begin;                   /* the first row that is not done */
    for (int front = df_max(start - FILTER_REACH, 0) - FILTER_REACH; y < end; front++) {
        const int ahead = front + FILTER_REACH;
        if (ahead <= last) {
            kernels->warp_row(&strip, flow, work->trust, ahead, ring.solver[ahead],
                              ring.warped[ahead]);
        }
        if (front >= start && front <= last) {
            void *const solver[3] = {front > start ? ring.solver[front - 1] : ring.zeros,
                                     ring.solver[front], ring.solver[df_min(front + 1, last)]};
            kernels->system_row(&strip, front, solver, ring.warped + front - FILTER_REACH);
        }
        if (front % 2) {
            continue;
        }
        relax_fronts(job, &strip, &ring, front - 1, top, lag);
        for (; y <= front - lag && y < end; y++) {
            const df_flow result = df_writer_row(&writer, y);
            kernels->unpack_row(&strip, ring.solver[y], y, part.left, part.right, &result);
            copy_skipped_tiles(work, part, y, &result);
            df_finish_row(job, &writer, y);
        }
    }
}

/* Wide levels go in strips, since their rings would not stay in the cache. */
static void refine_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    const iteration *work = argument;
    const int width = work->flow->width;
    const int widest = df_max(WIDEST_STRIP, LEAST_OVERLAPS_PER_STRIP * overlap_of(work->sweeps));
    const int strips = (width + widest - 1) / widest;
    const int step = df_round_up((width + strips - 1) / strips, DF_BLOCK);
    for (int left = 0; left < width; left += step) {
        refine_tile(job, work, (tile){left, df_min(left + step, width), begin, end}, scratch);
    }
}

bool df_refinement_can_write_output(int width) { return width <= WIDEST_STRIP; }

static double least_firm_alpha(const df_energy *energy) {
    return WEAK_SMOOTHNESS * (energy->delta + energy->gamma);
}

/* Where smoothness is too weak to hold the flow together, each new warp lets a pixel follow the
 * noise further. So its steps must shrink. This moves no minimum of the energy. */
static float damping_of(const df_energy *energy, int index) {
    const double lack = least_firm_alpha(energy) - energy->alpha;
    return lack > 0 ? (float)(lack * DAMPING_GROWTH * (index + 1)) : 0;
}

/* Overshooting only helps smoothness to spread. Where that is weak, it would amplify the noise. */
static float omega_of(const df_energy *energy) {
    const double least = least_firm_alpha(energy);
    const double alpha = energy->alpha;
    return (float)(alpha < least && energy->omega > 1 ? 1 + (energy->omega - 1) * alpha / least
                                                      : energy->omega);
}

/* Noise weakens the data terms by its square, and makes edges where there are none. Where there is
 * next to none, the frames can show finer motion. This multiplies alpha, and divides the edge
 * sensitivity. */
static float smoothing_for(float noise) {
    if (noise > 0 && noise < LEAST_USUAL_NOISE) {
        return fmaxf(noise / LEAST_USUAL_NOISE, LEAST_SMOOTHING);
    }
    return fminf(fmaxf(noise * noise / (MOST_USUAL_NOISE * MOST_USUAL_NOISE), 1), MOST_SMOOTHING);
}

/* Iterations go to and fro between two flows. If they end where they began, the other flow needs
 * no interior tiles, since nothing reads those. */
static df_tiles tiles_in_place(df_tiles still, const df_refining *how, int iteration_index) {
    if (iteration_index > 0) {
        return how->writes_output && iteration_index == how->iterations - 1 ? (df_tiles){0} : still;
    }
    still.skipped = still.interior;
    return how->iterations % 2 == 0 && !how->writes_output ? still : (df_tiles){0};
}

void df_refine(const df_job *job, const df_matching *matching, const df_refining *how,
               df_flow_pair *flows) {
    const df_energy *energy = &how->energy;
    const df_level *level = matching->first;
    assert(how->iterations > 0 && df_has_size_of(&flows->current, level));
    assert(how->sweeps > 0 && df_refine_scratch(job, how->sweeps) <= job->scratch_size);
    assert(!how->writes_output || df_refinement_can_write_output(level->width));
    const float smoothing = smoothing_for(how->noise);
    iteration work = {.terms = {.first = level,
                                .second = matching->second,
                                .alpha = (float)energy->alpha * smoothing,
                                .delta = (float)energy->delta,
                                .gamma = (float)energy->gamma,
                                .epsilon = (float)energy->epsilon,
                                .omega = omega_of(energy),
                                .edge_sensitivity = (float)energy->edge_sensitivity / smoothing,
                                .fraction_correction = matching->fraction_correction,
                                .fine_filters = how->uses_fine_filters,
                                .stereo = job->stereo,
                                .bounds = matching->bounds,
                                .tiles = matching->tiles},
                      .sweeps = how->sweeps,
                      .flow = &flows->current,
                      .trust = how->weighs_by_trust ? how->trust : NULL};
    for (int i = 0; i < how->iterations; i++) {
        work.terms.damping = damping_of(energy, i);
        work.destination = (df_destination){how->writes_output && i == how->iterations - 1,
                                            how->output, flows->spare};
        work.in_place = tiles_in_place(matching->tiles, how, i);
        df_parallel_bands(job, level->height, overlap_of(how->sweeps),
                          NANOSECONDS_PER_PIXEL * level->width * level->height, refine_rows, &work);
        df_swap_flows(flows);
    }
}
