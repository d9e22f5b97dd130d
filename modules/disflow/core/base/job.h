/* SPDX-License-Identifier: Apache-2.0 */
/* What every step needs to know about the call that it serves. */
#pragma once

#include "base/pacing.h"
#include "base/planes.h"
#include "base/pool.h"

enum { DF_LEVELS = DISFLOW_MAX_SCALE + 1, DF_STEPS = DISFLOW_STEP_UPSCALE + 1 };

enum { DF_RECIPES = 4 }; /* levels that can differ from the ones above them */

/* Between the patches of a level, in pixels. */
typedef struct df_spacing {
    int stride, row_stride;
} df_spacing;

typedef struct df_threads {
    int count;
    disflow_parallel_for run;
    void *user;
    uint64_t callers_float_mode;
    df_pacing *pacing; /* needed if count is above 1 */
} df_threads;

typedef struct df_timings {
    double start, mark, seconds[DF_STEPS][DF_LEVELS];
} df_timings;

/* Which pixels of the frames hold data: those whose byte is not 0. */
typedef struct df_mask {
    uint8_t *bytes; /* packed rows; NULL for no mask */
    bool *row_has_zeros;
    int width, height;
    uint64_t version; /* changes with the bytes */
} df_mask;

/* NULL if the row masks nothing. */
static inline const uint8_t *df_mask_row(const df_mask *mask, int y) {
    return mask->bytes && mask->row_has_zeros[y] ? mask->bytes + (ptrdiff_t)y * mask->width : NULL;
}

typedef struct df_stuck_pixels {
    bool found;
    uint32_t *bits; /* one for each pixel of the frames; each row starts a new word */
} df_stuck_pixels;

struct df_cases;
/* Shows the fit what a classifier was asked, and what it said. */
typedef void (*df_case_watcher)(int kind, const struct df_cases *cases, const float *results);

typedef struct df_job {
    const struct df_kernels *kernels;
    const df_mask *mask;
    df_stuck_pixels stuck;
    df_threads threads;
    df_timings *timings;
    df_case_watcher sees_cases;  /* NULL in use */
    int width, height, channels; /* of the frames, as they are matched */
    int finest, coarsest;        /* the levels that are computed */
    int finest_searched;
    int quality_scale;  /* the level on which the frames' match is measured */
    int light_scale;    /* the level on which a change of light is measured */
    int low_pass_scale; /* the first level that is blurred, not a plain 2x2 average; 0 for none */
    int patch_size;
    df_spacing spacings[DF_RECIPES]; /* from the finest searched level up */
    bool stereo;
    int min_disparity, num_disparities;
    char *scratch; /* scratch_size bytes for each of threads.count tasks */
    size_t scratch_size;
} df_job;

/* A flow, and planes of the same size for a step that cannot work in place. */
typedef struct df_flow_pair {
    df_flow current, spare;
} df_flow_pair;

static inline void df_swap_flows(df_flow_pair *flows) {
    *flows = (df_flow_pair){flows->spare, flows->current};
}

static inline bool df_has_size_of(const df_flow *flow, const df_level *level) {
    return flow->width == level->width && flow->height == level->height;
}

/* Gives both a level's size; their planes have room for the finest. */
void df_shape_flows(df_flow_pair *flows, const df_level *level);
ptrdiff_t df_flow_stride(int width);

df_bounds df_level_bounds(const df_job *job, int scale);

/* Starts the timings; then each df_charge adds the time since the call before to a step. */
void df_start_timings(df_timings *timings);
void df_charge(const df_job *job, disflow_step step, int scale);

/* How many of its threads a job gains from. */
int df_useful_threads(const df_job *job);

/* Handles the items from begin up to end. Its results must not depend on how items are split. */
typedef void (*df_task)(const df_job *job, const void *work, int begin, int end, void *scratch);

/* Splits items between threads, as far as the work pays for waking them. nanoseconds is a rough
 * time for all items on a fast core. */
void df_parallel(const df_job *job, int items, double nanoseconds, df_task task, const void *work);

/* The same, where starting a share costs as much as overhead items. */
void df_parallel_bands(const df_job *job, int items, int overhead, double nanoseconds, df_task task,
                       const void *work);
