/* SPDX-License-Identifier: Apache-2.0 */
#include "common/upscale.h"

#include <math.h>

/* In rows of the flow: how much of the output is prefetched before it is written. */
enum { PREFETCH_ROWS = 3 };
/* A smaller output is seldom new to the process, and asking costs its call a percent or two. */
enum { LEAST_ASKED_BYTES = 1 << 20 };
#define NANOSECONDS_PER_FRESH_BYTE 0.15

/* Two rows of two planes. The upscaling's scratch follows them. */
static size_t row_floats(int width) { return 4 * (size_t)df_flow_stride(width); }

size_t df_writer_scratch(const df_job *job) {
    return row_floats(df_level_side(job->width, job->finest)) * sizeof(float) +
           df_upscale_scratch(job);
}

static void fault_in_rows(const df_job *job, const void *argument, int begin, int end,
                          void *scratch) {
    (void)job, (void)scratch;
    const disflow_map *target = argument;
    df_fault_in((char *)target->data + begin * target->stride,
                (size_t)((end - begin) * target->stride));
}

/* Between rows that do not touch lies memory which is not ours. */
void df_prepare_output(const df_job *job, const df_output *output) {
    const disflow_map *target = output->target;
    const size_t size = (size_t)target->stride * (size_t)target->height;
    if (size >= LEAST_ASKED_BYTES &&
        target->stride == target->width * (ptrdiff_t)sizeof(float[2]) &&
        df_lacks_pages(target->data, size)) {
        df_parallel(job, target->height, NANOSECONDS_PER_FRESH_BYTE * (double)size, fault_in_rows,
                    target);
    }
}

int df_writer_end(const df_writer *writer) {
    return writer->to->is_output ? df_min(writer->end + 1, writer->to->flow.height) : writer->end;
}

df_flow df_writer_row(const df_writer *writer, int y) {
    assert(y >= writer->begin && y < df_writer_end(writer));
    if (!writer->to->is_output) {
        return writer->to->flow;
    }
    const int width = writer->to->flow.width;
    float *u = (float *)writer->scratch + (y % 2 ? 2 * df_flow_stride(width) : 0);
    return (df_flow){u, u + df_flow_stride(width), 0, width, 1};
}

/* The first row of the output that is not above a row of the flow. Steps are powers of two, so this
 * is exact. */
static int first_row_from(const df_output *output, int y) {
    const float exact = ((float)y - output->how.start) / output->how.step;
    return y > 0 ? df_min((int)ceilf(exact), output->target->height) : 0;
}

static uintptr_t address_of(const df_output *output, int y) {
    return (uintptr_t)output->target->data +
           (uintptr_t)(first_row_from(output, y) * output->target->stride);
}

static void aim_prefetch(df_writer *writer, int y) {
    const df_output *output = &writer->to->output;
    const uintptr_t written = address_of(output, y);
    writer->prefetch.next = writer->prefetch.next > written ? writer->prefetch.next : written;
    writer->prefetch.end = address_of(output, df_min(y + PREFETCH_ROWS, writer->end));
}

static void write_between(const df_job *job, const df_writer *writer, int above, int below) {
    const df_output *output = &writer->to->output;
    const df_flow upper = df_writer_row(writer, above), lower = df_writer_row(writer, below);
    const df_row_pair rows = {{upper.u, upper.v}, {lower.u, lower.v}, above};
    df_upscale_between(job, &writer->to->flow, output->how, output->target, &rows,
                       first_row_from(output, above),
                       (float *)writer->scratch + row_floats(upper.width));
}

void df_finish_row(const df_job *job, df_writer *writer, int y) {
    if (!writer->to->is_output) {
        return;
    }
    if (y > writer->begin) {
        write_between(job, writer, y - 1, y);
    }
    if (y == writer->to->flow.height - 1 && y < writer->end) {
        write_between(job, writer, y, y);
    }
    if (!df_streams(writer->to->output.target)) {
        aim_prefetch(writer, y);
    }
}
