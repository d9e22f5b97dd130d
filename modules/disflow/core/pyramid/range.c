/* SPDX-License-Identifier: Apache-2.0 */
#include "pyramid/pyramid.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/sample.h"

enum {
    SAMPLE_COUNT = 4096,
    SAMPLES_PER_OUTLIER = 128, /* at most, at each end */
    TAIL = SAMPLE_COUNT / SAMPLES_PER_OUTLIER,
    /* A frame is sparse if fewer than one in so many samples hold data. */
    SAMPLES_PER_SPARSE_DATUM = 8
};

#define HEADROOM 0.125 /* of the span, at each end */

enum { CORE_SAMPLES = 256 };
#define CORE_SHARE 0.6 /* of the samples, at least */
#define CORE_GAP 0.5   /* of the width of those; the core ends at a wider gap */
/* The core is given so many grey levels for each of its steps that it spans beyond what noise does.
 */
#define LEVELS_PER_STEP 4.0
#define STEPS_OF_NOISE 4.0
#define MOST_CORE_LEVELS 180.0
#define ENOUGH_SHARE 0.33 /* of those: a core that has this much anyway gets no more */

static const df_span empty_span = {.low = FLT_MAX, .high = -FLT_MAX};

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

/* Of count pixels, evenly spread. The jitter keeps them from lining up in a few columns. */
static int place_of(const disflow_image *image, int index, int count) {
    const uint64_t spacing = ((uint64_t)(image->width * image->height) << 16) / (uint64_t)count;
    const uint64_t jitter = (uint64_t)((uint32_t)index * 2654435761U) * (spacing >> 16) >> 32;
    return (int)((spacing * (uint64_t)index >> 16) + jitter);
}

/* NaN where there is no data. In colour, the three channels take turns. */
static double sample_at(const df_job *job, const disflow_image *image, int at, int turn) {
    const int grey = image->channels == 1 ? 0 : -1;
    const double value =
        df_wide_sample(df_image_row(image, at / image->width), at % image->width, image->depth,
                       image->channels, job->channels > 1 ? turn % 3 : grey);
    return df_is_finite((float)value) && (!job->mask->bytes || job->mask->bytes[at]) ? value : NAN;
}

static int collect_tails(const df_job *job, const disflow_image *image, int count, tail *low,
                         tail *high) {
    int finite = 0;
    for (int i = 0; i < count; i++) {
        const double value = sample_at(job, image, place_of(image, i, count), i);
        if (!isnan(value)) {
            offer(low, value);
            offer(high, -value);
            finite++;
        }
    }
    return finite;
}

typedef struct core_sample {
    double value, step;
} core_sample;

static int by_value(const void *one, const void *other) {
    const double a = ((const core_sample *)one)->value, b = ((const core_sample *)other)->value;
    return (a > b) - (a < b);
}

/* The narrowest run of sorted samples that holds most of them, and those that lie close to it. */
static df_span with_core(const df_job *job, const disflow_image *image, df_span span) {
    core_sample all[CORE_SAMPLES];
    const int pixels = image->width * image->height;
    int count = 0;
    for (int i = 0; pixels > 2 * CORE_SAMPLES && i < CORE_SAMPLES; i++) {
        const int at = df_min(place_of(image, i, CORE_SAMPLES), pixels - 2);
        const double value = sample_at(job, image, at, i);
        all[count] = (core_sample){value, fabs(sample_at(job, image, at + 1, i) - value)};
        count += !isnan(all[count].step);
    }
    if (count < CORE_SAMPLES / SAMPLES_PER_SPARSE_DATUM) {
        return span;
    }
    qsort(all, (size_t)count, sizeof *all, by_value);
    const int run = (int)(CORE_SHARE * count);
    int first = 0;
    for (int i = 1; i + run < count; i++) {
        first = all[i + run].value - all[i].value < all[first + run].value - all[first].value
                    ? i
                    : first;
    }
    int last = first + run;
    const double gap = CORE_GAP * (all[last].value - all[first].value);
    while (first > 0 && all[first].value - all[first - 1].value <= gap) {
        first--;
    }
    while (last + 1 < count && all[last + 1].value - all[last].value <= gap) {
        last++;
    }
    const double width = all[last].value - all[first].value;
    span.core_low = fmax(all[first].value - HEADROOM * width, span.low);
    span.core_high = fmin(all[last].value + HEADROOM * width, span.high);
    for (int i = first; i <= last; i++) {
        span.core_step += fmin(all[i].step, width) / (last - first + 1);
    }
    return span;
}

/* For the extremes that the samples missed. 8-bit frames seldom use their whole range either. */
static df_span with_headroom(double low, double high) {
    const double room = (high - low) * HEADROOM;
    return (df_span){.low = fmax(low - room, -FLT_MAX), .high = fmin(high + room, FLT_MAX)};
}

df_span df_measure_span(const df_job *job, const disflow_image *image) {
    if (image->depth == DISFLOW_U8) {
        return (df_span){.high = 255};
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
            return with_core(
                job, image,
                with_headroom(tail_end(&low, inner, reach), -tail_end(&high, inner, reach)));
        }
        if (count == pixels) {
            return empty_span;
        }
    }
}

df_span df_join_spans(df_span a, df_span b) {
    return (df_span){fmin(a.low, b.low), fmax(a.high, b.high), fmin(a.core_low, b.core_low),
                     fmax(a.core_high, b.core_high), fmin(a.core_step, b.core_step)};
}

df_range df_span_range(df_span span) {
    if (!(span.low < span.high)) {
        return (df_range){0};
    }
    const double whole = span.high - span.low, core = span.core_high - span.core_low;
    const double due =
        span.core_step > 0
            ? fmin(LEVELS_PER_STEP * (core / span.core_step - STEPS_OF_NOISE), MOST_CORE_LEVELS)
            : 0;
    const double extra =
        core > 0 && whole < FLT_MAX ? fmax(due - 255 * core / whole / ENOUGH_SHARE, 0) : 0;
    df_range range = {.low = span.low, .gain = fmin((255 - extra) * DF_GREY / whole, FLT_MAX)};
    if (extra > 0) {
        range.core_start = (float)(span.core_low - span.low);
        range.core_width = (float)core;
        range.core_gain = (float)fmin(extra * DF_GREY / core, FLT_MAX);
    }
    return range;
}
