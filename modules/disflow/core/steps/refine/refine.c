/* A fixed-point iteration is one pass down the rows. Warping, the linear system and every half
 * sweep of red-black SOR follow each other a row apart, in rings of rows that stay in cache.
 * A band also computes the rows around it that its result depends on, so it is exact. */
#include "steps/refine/refine.h"

#include <string.h>

#include "base/buffer.h"
#include "job/parallel.h"

enum { WARPED_ROWS = 5, FILTER_REACH = 2, WIDEST_STRIP = 1100 };

/* alpha is weak below this share of delta + gamma. */
#define WEAK_SMOOTHNESS 0.4
#define DAMPING_GROWTH 15

typedef struct iteration {
    df_refinement terms;
    const df_flow_pair *flows;
    const float *trust;
    const df_delivery *delivery; /* optional */
} iteration;

/* Each ring is listed by row. Rows outside the level are
 * zeros for the solver, and repeat the nearest row for the filters. */
typedef struct rings {
    void **solver, **warped;
    char *solver_rows, *warped_rows, *zeros;
    void *courier_scratch;
    size_t solver_bytes, warped_bytes; /* from row to row */
    int solver_count;
} rings;

static char *carve_solver_rows(df_carver *carver, const rings *ring, int count) {
    char *rows = df_carve(carver, (uint64_t)ring->solver_bytes * (uint64_t)count);
    return rows ? rows + sizeof(float[DF_SOLVER_PLANES][DF_BLOCK]) : NULL;
}

static uint64_t lay_out_rings(const df_job *job, int width, int height, rings *out,
                              df_carver carver) {
    const uint64_t list_bytes = (uint64_t)(height + 2 * FILTER_REACH) * sizeof(void *);
    out->solver_count = df_min(2 * job->settings->sor_iterations + 2 + FILTER_REACH, height);
    out->solver_bytes =
        (size_t)(df_round_up(width, DF_BLOCK) + 2 * DF_BLOCK) * sizeof(float[DF_SOLVER_PLANES]);
    out->warped_bytes =
        (size_t)(df_warped_pitch(width) * (2 + 2 * job->channels)) * sizeof(int16_t);
    out->solver = df_carve(&carver, list_bytes);
    out->warped = df_carve(&carver, list_bytes);
    out->solver_rows = carve_solver_rows(&carver, out, out->solver_count);
    out->warped_rows = df_carve(&carver, (uint64_t)out->warped_bytes * WARPED_ROWS);
    out->zeros = carve_solver_rows(&carver, out, 1);
    out->courier_scratch = df_carve(&carver, df_courier_scratch(job));
    return carver.used;
}

size_t df_refine_scratch(const df_job *job) {
    rings unused;
    return df_refines(job->settings)
               ? (size_t)lay_out_rings(job, df_level_side(job->width, job->finest),
                                       df_level_side(job->height, job->finest), &unused,
                                       (df_carver){0})
               : 0;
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
static int overlap_of(const df_settings *settings) {
    return 2 * settings->sor_iterations + FILTER_REACH;
}

/* The part of a level that one pass writes. */
typedef struct tile {
    int left, right, begin, end;
} tile;

/* Half sweep h has reached row front - h, and need not start above row top + h. */
static int highest_relaxed(int front, int top, int lag) {
    return df_max(df_max(front - lag, (front + top + 1) / 2), 0);
}

/* An odd front and the next go together, so that a row is fetched once for both. */
static void relax_fronts(const df_job *job, const df_refinement *terms, const rings *ring, int odd,
                         int top) {
    const int lag = 2 * job->settings->sor_iterations - 1;
    const int highest = highest_relaxed(odd, top, lag);
    const int lowest = df_min(odd + 1, terms->first->height - 1);
    if (odd + 1 >= top && highest <= lowest) {
        job->kernels->relax_rows(terms, ring->solver + highest - 1,
                                 (df_sweeps){lowest - highest + 1, lowest > odd,
                                             highest_relaxed(odd + 1, top, lag) > highest});
    }
}

__attribute__((nonnull)) static void refine_tile(const df_job *job, const iteration *work,
                                                 tile part, void *scratch) {
    const df_kernels *kernels = job->kernels;
    const df_flow *flow = &work->flows->current;
    const df_delivery *delivery = work->delivery;
    const int last = flow->height - 1;
    const int margin = df_round_up(overlap_of(job->settings), DF_BLOCK);
    df_refinement strip = work->terms;
    strip.left = df_max(part.left - margin, 0);
    strip.width = df_min(part.right + margin, flow->width) - strip.left;
    rings ring;
    lay_out_rings(job, strip.width, flow->height, &ring, (df_carver){scratch, 0});
    list_rows(&ring, strip.width, flow->height);
    df_courier courier = {delivery, flow, part.begin, part.end, ring.courier_scratch, {0, 0}};
    strip.fetch = &courier.fetch;
    const int end = df_courier_end(&courier);
    const int lag = 2 * job->settings->sor_iterations - 1;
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
            kernels->system_row(&strip, solver, ring.warped + front - FILTER_REACH);
        }
        if (front % 2) {
            continue;
        }
        relax_fronts(job, &strip, &ring, front - 1, top);
        for (; y <= front - lag && y < end; y++) {
            const df_flow result = delivery ? df_courier_row(&courier, y) : work->flows->spare;
            kernels->unpack_row(&strip, ring.solver[y], y, part.left, part.right, &result);
            df_deliver_row(job, &courier, y);
        }
    }
}

/* Wide levels go in strips, since their rings would not stay in the cache. */
static void refine_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    const iteration *work = argument;
    const int width = work->flows->current.width;
    const int widest = df_max(WIDEST_STRIP, 16 * overlap_of(job->settings));
    const int strips = (width + widest - 1) / widest;
    const int step = df_round_up((width + strips - 1) / strips, DF_BLOCK);
    for (int left = 0; left < width; left += step) {
        refine_tile(job, work, (tile){left, df_min(left + step, width), begin, end}, scratch);
    }
}

int df_refinement_iterations(const df_job *job, int scale) {
    const df_settings *settings = job->settings;
    const int most = settings->variational_refinement_iterations;
    if (scale > job->finest && scale <= job->finest + settings->unrefined_scales) {
        return 0;
    }
    const int ramp = settings->refinement_ramp;
    const int count =
        df_min((most * (df_max(scale - job->finest_searched, 0) + 1) + ramp - 1) / ramp, most);
    return settings->use_iterations_per_scale ? df_min(count, scale + 1) : count;
}

/* Where smoothness is too weak to hold the flow together, each new warp lets a pixel follow the
 * noise further. So its steps must shrink. This moves no minimum of the energy. */
static float damping_of(const df_settings *settings, int index) {
    const double data =
        settings->variational_refinement_delta + settings->variational_refinement_gamma;
    const double lack = WEAK_SMOOTHNESS * data - settings->variational_refinement_alpha;
    return lack > 0 ? (float)(lack * DAMPING_GROWTH * (index + 1)) : 0;
}

void df_refine(const df_job *job, const df_matching *matching, int count, const float *trust,
               df_flow_pair *flows, df_delivery *delivery) {
    const df_settings *settings = job->settings;
    const df_level *level = matching->first;
    iteration work = {{.first = level,
                       .second = matching->second,
                       .alpha = (float)settings->variational_refinement_alpha,
                       .delta = (float)settings->variational_refinement_delta,
                       .gamma = (float)settings->variational_refinement_gamma,
                       .epsilon = (float)settings->variational_refinement_epsilon,
                       .omega = (float)settings->sor_omega,
                       .edge_sensitivity = (float)settings->edge_sensitivity,
                       .fraction_correction = matching->fraction_correction,
                       /* Their blur would only harm coarser levels. */
                       .fine_filters = settings->use_fine_filters &&
                                       level->width >= df_level_side(job->width, job->finest + 1),
                       .stereo = job->stereo,
                       .bounds = matching->bounds},
                      flows,
                      trust,
                      NULL};
    for (int i = 0; df_refines(settings) && i < count; i++) {
        work.terms.damping = damping_of(settings, i);
        work.delivery =
            i == count - 1 && level->width <= WIDEST_STRIP ? df_take_delivery(delivery) : NULL;
        df_parallel_bands(job, level->height, overlap_of(settings),
                          2.5 * level->width * level->height, refine_rows, &work);
        df_swap_flows(flows);
    }
}
