#include "steps/refine/filter.h"

#include "job/parallel.h"

enum { FIRST_FILL_SPACING = 8, LAST_FILL_SPACING = 32 };

/* Pixels that leave the level are filled here, unless their patches already have been. Then they
 * count only where no neighbour is better. */
#define TRUSTED 0.5F
#define BARELY_TRUSTED 0.02F

typedef struct comparison {
    const df_flow *flow, *opposite;
    float *first_result, *second_result;
} comparison;

static void trust_rows(const df_job *job, const void *argument, int begin, int end, void *scratch) {
    (void)scratch;
    const comparison *work = argument;
    for (int y = begin; y < end; y++) {
        job->kernels->trust_row(work->flow, work->opposite, y,
                                job->settings->use_wide_matching ? TRUSTED : BARELY_TRUSTED,
                                work->first_result + y * work->flow->stride);
    }
}

void df_measure_trust(const df_job *job, const df_flow *flow, const df_flow *opposite,
                      float *trust) {
    const comparison work = {flow, opposite, trust, NULL};
    df_parallel(job, flow->height, 1.0 * flow->width * flow->height, trust_rows, &work);
}

static void confidence_rows(const df_job *job, const void *argument, int begin, int end,
                            void *scratch) {
    (void)scratch;
    const comparison *work = argument;
    for (int y = begin; y < end; y++) {
        const ptrdiff_t at = y * work->flow->stride;
        job->kernels->confidence_row(work->flow, work->opposite, y, (float)(1 << job->finest),
                                     job->settings->use_wide_matching, work->first_result + at,
                                     work->second_result + at);
    }
}

void df_measure_confidence(const df_job *job, const df_flow *flow, const df_flow *opposite,
                           float *visibility, float *confidence) {
    const comparison work = {flow, opposite, visibility, confidence};
    df_parallel(job, flow->height, 1.5 * flow->width * flow->height, confidence_rows, &work);
}

typedef struct filtering {
    df_guided_median filter;
    const df_delivery *delivery; /* optional */
} filtering;

static void median_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    const filtering *work = argument;
    df_guided_median filter = work->filter;
    df_courier courier = {work->delivery, filter.from, begin, end, scratch, {0, 0}};
    for (int y = begin; y < df_courier_end(&courier); y++) {
        const df_flow row = work->delivery ? df_courier_row(&courier, y) : *work->filter.to;
        filter.to = &row;
        job->kernels->guided_median_row(&filter, y, &courier.fetch);
        df_deliver_row(job, &courier, y);
    }
}

static void run_median(const df_job *job, df_guided_median filter, df_flow_pair *flows,
                       const df_delivery *delivery) {
    filter.from = &flows->current;
    filter.to = &flows->spare;
    filter.stereo = job->stereo;
    df_parallel(job, filter.guide->height, 1.0 * filter.guide->width * filter.guide->height,
                median_rows, &(filtering){filter, delivery});
    df_swap_flows(flows);
}

/* Each pass doubles its spacing, so flow spreads far in few passes. */
void df_fill_occlusions(const df_job *job, const df_level *guide, const df_trust *trust,
                        df_flow_pair *flows) {
    const float *known = trust->trust;
    int pass = 0;
    for (int spacing = FIRST_FILL_SPACING; spacing <= LAST_FILL_SPACING; spacing *= 2, pass++) {
        float *next = trust->spare[pass % 2];
        run_median(job,
                   (df_guided_median){.guide = guide,
                                      .trust = known,
                                      .new_trust = next,
                                      .spacing = spacing,
                                      .trusted = TRUSTED,
                                      .sensitivity = 0.6F / DF_GREY},
                   flows, NULL);
        known = next;
    }
}

void df_take_median(const df_job *job, const df_level *guide, df_flow_pair *flows,
                    df_delivery *delivery) {
    run_median(job,
               (df_guided_median){.guide = guide,
                                  .spacing = 3,
                                  .smooth = 1.0F,
                                  .trusted = 2,
                                  .sensitivity = 0.05F / DF_GREY},
               flows, df_take_delivery(delivery));
}
