/* SPDX-License-Identifier: Apache-2.0 */
#include "refine/refine.h"

#include "base/job.h"

enum { TAP_SPACING = 5 };       /* pixels */
enum { FAR_SPACING = 12 };      /* pixels of the frame; wider taps would flatten a ripple */
#define EDGELESS_SPAN 3.0F      /* pixels: taps whose flow spans less hold no edge */
#define EDGE_SENSITIVITY 0.045F /* per grey level: a tap that differs by 1 / this counts half */
#define BEYOND_ANY_TRUST 2.0F
#define NANOSECONDS_PER_PIXEL 1.0

typedef struct filtering {
    df_guided_median filter;
    df_destination destination;
} filtering;

static void median_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    const filtering *work = argument;
    df_guided_median filter = work->filter;
    df_writer writer = {&work->destination, begin, end, scratch, {0, 0}};
    for (int y = begin; y < df_writer_end(&writer); y++) {
        const df_flow row = df_writer_row(&writer, y);
        filter.to = &row;
        job->kernels->guided_median_row(&filter, y, &writer.prefetch);
        df_finish_row(job, &writer, y);
    }
}

static void run(const df_job *job, filtering work, df_flow_pair *flows) {
    const df_level *guide = work.filter.guide;
    assert(df_has_size_of(&flows->current, guide) && flows->spare.u);
    work.filter.from = &flows->current;
    work.filter.stereo = job->stereo;
    work.destination.flow = flows->spare;
    df_parallel(job, guide->height, NANOSECONDS_PER_PIXEL * guide->width * guide->height,
                median_rows, &work);
    df_swap_flows(flows);
}

static df_guided_median filter_of_all_pixels(const df_job *job, const df_matching *frames) {
    return (df_guided_median){.guide = frames->first,
                              .tiles = frames->tiles,
                              .spacing = TAP_SPACING,
                              .far_spacing = FAR_SPACING * frames->first->width / job->width,
                              .smooth = EDGELESS_SPAN,
                              .trusted = BEYOND_ANY_TRUST,
                              .sensitivity = EDGE_SENSITIVITY / DF_GREY};
}

void df_run_guided_median(const df_job *job, df_guided_median filter, df_flow_pair *flows) {
    run(job, (filtering){.filter = filter}, flows);
}

void df_take_median(const df_job *job, const df_matching *frames, df_flow_pair *flows) {
    df_run_guided_median(job, filter_of_all_pixels(job, frames), flows);
}

void df_write_median(const df_job *job, const df_matching *frames, df_flow_pair *flows,
                     df_output output) {
    run(job, (filtering){filter_of_all_pixels(job, frames), {.is_output = true, .output = output}},
        flows);
}
