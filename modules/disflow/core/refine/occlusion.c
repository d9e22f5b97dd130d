/* SPDX-License-Identifier: Apache-2.0 */
#include "refine/refine.h"

#include "base/job.h"

enum { FIRST_FILL_SPACING = 8, LAST_FILL_SPACING = 32 }; /* pixels between taps */

#define TRUSTED 0.5F          /* the trust from which a pixel keeps its flow */
#define HIDDEN 0.05F          /* below this trust, a finer search can only do harm */
#define BARELY_TRUSTED 0.02F  /* a trust that counts only where no neighbour has more */
#define FILL_SENSITIVITY 0.2F /* per grey level: a tap that differs by 1 / this counts half */
#define NANOSECONDS_PER_PIXEL 1.0

typedef struct comparison {
    const df_flow *flow, *opposite;
    const df_tiles *tiles;
    float outside, *trust;
} comparison;

static void trust_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const comparison *work = argument;
    for (int y = begin; y < end; y++) {
        job->kernels->trust_row(work->flow, work->opposite, y, df_tile_row(work->tiles, y),
                                work->outside, work->trust + y * work->flow->stride);
    }
}

void df_measure_trust(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      const df_tiles *tiles, bool has_filled_patches, const df_trust *trust) {
    assert(trust->values && flow->width == opposite->width && flow->height == opposite->height);
    df_parallel(job, flow->height, NANOSECONDS_PER_PIXEL * flow->width * flow->height, trust_rows,
                &(comparison){flow, opposite, tiles, has_filled_patches ? TRUSTED : BARELY_TRUSTED,
                              trust->values});
}

/* Each pass doubles its spacing, so flow spreads far in few passes. */
void df_fill_untrusted_pixels(const df_job *job, const df_level *guide, const df_trust *trust,
                              df_flow_pair *flows) {
    assert(trust->values && trust->spare[0] && trust->spare[1]);
    const float *known = trust->values;
    int pass = 0;
    for (int spacing = FIRST_FILL_SPACING; spacing <= LAST_FILL_SPACING; spacing *= 2, pass++) {
        float *next = trust->spare[pass % 2];
        df_run_guided_median(
            job,
            (df_guided_median){.guide = guide,
                               .trust = known,
                               .new_trust = spacing < LAST_FILL_SPACING ? next : NULL,
                               .first_trust = pass > 0 ? trust->values : NULL,
                               .spacing = spacing,
                               .trusted = TRUSTED,
                               .sensitivity = FILL_SENSITIVITY / DF_GREY},
            flows);
        known = next;
    }
}

typedef struct inheritance {
    const df_flow *coarser, *flow;
    const float *trust;
} inheritance;

static void inherit_rows(const df_job *job, const void *argument, int begin, int end,
                         void *scratch) {
    (void)scratch;
    const inheritance *work = argument;
    for (int y = begin; y < end; y++) {
        job->kernels->inherit_row(work->coarser, work->trust, HIDDEN, y, work->flow);
    }
}

void df_inherit_untrusted_pixels(const df_job *job, const df_flow *coarser, const df_trust *trust,
                                 const df_flow *flow) {
    assert(trust->values && coarser->width == (flow->width + 1) / 2 && coarser->u != flow->u);
    df_parallel(job, flow->height, NANOSECONDS_PER_PIXEL * coarser->width * coarser->height,
                inherit_rows, &(inheritance){coarser, flow, trust->values});
}
