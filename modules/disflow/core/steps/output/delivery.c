#include "steps/output/delivery.h"

#include <math.h>

/* So many source rows' worth of the output is fetched before it is written. */
enum { FETCHED_ROWS = 3 };

/* Two rows of two planes. The upscaling's scratch follows them. */
static size_t row_floats(int width) { return 4 * (size_t)df_flow_stride(width); }

size_t df_courier_scratch(const df_job *job) {
    return row_floats(df_level_side(job->width, job->finest)) * sizeof(float) +
           df_upscale_scratch(job);
}

const df_delivery *df_take_delivery(df_delivery *delivery) {
    if (!delivery || !delivery->target || delivery->keeps_source) {
        return NULL;
    }
    delivery->done = true;
    return delivery;
}

int df_courier_end(const df_courier *courier) {
    return courier->delivery ? df_min(courier->end + 1, courier->shape->height) : courier->end;
}

df_flow df_courier_row(const df_courier *courier, int y) {
    const int width = courier->shape->width;
    float *u = (float *)courier->scratch + (y % 2 ? 2 * df_flow_stride(width) : 0);
    return (df_flow){u, u + df_flow_stride(width), 0, width, 1};
}

/* The first row of the output that is not above a source row. Steps are powers of two, so this is
 * exact. */
static int first_row_from(const df_delivery *delivery, int source_row) {
    const float exact = ((float)source_row - delivery->how.start) / delivery->how.step;
    return source_row > 0 ? df_min((int)ceilf(exact), delivery->target->height) : 0;
}

static uintptr_t address_of(const df_delivery *delivery, int source_row) {
    return (uintptr_t)delivery->target->data +
           (uintptr_t)(first_row_from(delivery, source_row) * delivery->target->stride);
}

static void aim_fetch(df_courier *courier, int y) {
    const uintptr_t written = address_of(courier->delivery, y);
    courier->fetch.next = courier->fetch.next > written ? courier->fetch.next : written;
    courier->fetch.end = address_of(courier->delivery, df_min(y + FETCHED_ROWS, courier->end));
}

static void deliver_between(const df_job *job, const df_courier *courier, int above, int below) {
    const df_delivery *delivery = courier->delivery;
    const df_flow upper = df_courier_row(courier, above), lower = df_courier_row(courier, below);
    const int first = first_row_from(delivery, above);
    if (first < first_row_from(delivery, above + 1)) {
        df_upscale_between(job, courier->shape, delivery->how, delivery->target,
                           (df_vectors[]){{upper.u, upper.v}, {lower.u, lower.v}}, first,
                           (float *)courier->scratch + row_floats(upper.width));
    }
}

void df_deliver_row(const df_job *job, df_courier *courier, int y) {
    if (!courier->delivery) {
        return;
    }
    if (y > courier->begin) {
        deliver_between(job, courier, y - 1, y);
    }
    if (y == courier->shape->height - 1 && y < courier->end) {
        deliver_between(job, courier, y, y);
    }
    aim_fetch(courier, y);
}
