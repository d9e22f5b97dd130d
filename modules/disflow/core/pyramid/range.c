/* SPDX-License-Identifier: Apache-2.0 */
#include "pyramid/pyramid.h"

#include <float.h>
#include <math.h>

#include "base/sample.h"

enum {
    SAMPLE_COUNT = 4096,
    SAMPLES_PER_OUTLIER = 128, /* at most, at each end */
    TAIL = SAMPLE_COUNT / SAMPLES_PER_OUTLIER,
    /* A frame is sparse if fewer than one in so many samples hold data. */
    SAMPLES_PER_SPARSE_DATUM = 8
};

#define HEADROOM 0.125 /* of the span, at each end */

static const df_span empty_span = {FLT_MAX, -FLT_MAX};

/* The smallest values seen, in order. */
typedef struct tail {
    double values[TAIL];
    int count;
} tail;

static void offer(tail *smallest, double value) {
    if (smallest->count == TAIL && value >= smallest->values[TAIL - 1]) {
        return;
    }
    int at = smallest->count < TAIL ? smallest->count++ : TAIL - 1;
    for (; at > 0 && smallest->values[at - 1] > value; at--) {
        smallest->values[at] = smallest->values[at - 1];
    }
    smallest->values[at] = value;
}

/* Follows the tail outwards from its inner end, up to the first gap wider than reach. */
static double tail_end(const tail *smallest, int inner, double reach) {
    while (inner > 0 && smallest->values[inner] - smallest->values[inner - 1] <= reach) {
        inner--;
    }
    return smallest->values[inner];
}

/* Visits count pixels, evenly spread. In colour, each gives the three channels in turn. */
static int collect_tails(const df_job *job, const disflow_image *image, int count, tail *low,
                         tail *high) {
    const bool colour = job->channels > 1;
    const uint64_t spacing = ((uint64_t)(image->width * image->height) << 16) / (uint64_t)count;
    const int grey = image->channels == 1 ? 0 : -1;
    int finite = 0;
    for (int i = 0; i < count; i++) {
        /* The jitter keeps the samples from lining up in a few columns. */
        const uint64_t jitter = (uint64_t)((uint32_t)i * 2654435761U) * (spacing >> 16) >> 32;
        const int at = (int)((spacing * (uint64_t)i >> 16) + jitter);
        const double value =
            df_wide_sample(df_image_row(image, at / image->width), at % image->width, image->depth,
                           image->channels, colour ? i % 3 : grey);
        if (df_is_finite((float)value) && (!job->mask->bytes || job->mask->bytes[at])) {
            offer(low, value);
            offer(high, -value);
            finite++;
        }
    }
    return finite;
}

/* For the extremes that the samples missed. 8-bit frames seldom use their whole range either. */
static df_span with_headroom(double low, double high) {
    const double room = (high - low) * HEADROOM;
    return (df_span){fmax(low - room, -FLT_MAX), fmin(high + room, FLT_MAX)};
}

df_span df_measure_span(const df_job *job, const disflow_image *image) {
    if (image->depth == DISFLOW_U8) {
        return (df_span){0, 255};
    }
    const int pixels = image->width * image->height;
    for (int count = df_min(pixels, SAMPLE_COUNT);; count = pixels) {
        tail low = {.count = 0};
        tail high = {.count = 0};
        const int finite = collect_tails(job, image, count, &low, &high);
        const int inner = df_min(finite / SAMPLES_PER_OUTLIER, TAIL - 1);
        const double bulk = -high.values[inner] - low.values[inner];
        /* A sparse scene, such as a few rain cells, is worth a look at every pixel. */
        if ((finite >= count / SAMPLES_PER_SPARSE_DATUM && bulk > 0) ||
            (count == pixels && finite > 0)) {
            const double reach = bulk > 0 ? bulk : INFINITY;
            return with_headroom(tail_end(&low, inner, reach), -tail_end(&high, inner, reach));
        }
        if (count == pixels) {
            return empty_span;
        }
    }
}

df_span df_join_spans(df_span a, df_span b) {
    return (df_span){fmin(a.low, b.low), fmax(a.high, b.high)};
}

df_range df_span_range(df_span span) {
    const double gain = 255.0 * DF_GREY / (span.high - span.low);
    return span.low < span.high ? (df_range){span.low, fmin(gain, FLT_MAX)} : (df_range){0, 0};
}
