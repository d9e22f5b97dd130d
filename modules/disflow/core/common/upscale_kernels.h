/* SPDX-License-Identifier: Apache-2.0 */
/* Bilinear upscaling. Two short source rows are stretched straight into all the output rows that
 * lie between them, so that little else competes with the output for the cache. */
#pragma once

#include "simd/vec.h"

enum {
    MAX_PERIOD = 8,
    LINE_VECTORS = 64 / DF_VECTOR_BYTES,
    /* The output is too large for the near caches, and stores alone bring it in too slowly. */
    PREFETCH_BYTES = 2048
};

/* Writes (from - less) * gain with its channels interleaved, and repeats its ends. */
DF_INLINE void interleave(const df_stretch *stretch, df_vectors from, const df_vectors *less,
                          int channels, float *restrict row) {
    const float gain = stretch->gain;
    const int width = stretch->source_width;
    for (int x = 0; x < width; x += VF_COUNT) {
        const vf u =
            (less ? vf_load(from.u + x) - vf_load(less->u + x) : vf_load(from.u + x)) * gain;
        if (channels == 1) {
            vf_store(row + x, u);
        } else {
            const vf v =
                (less ? vf_load(from.v + x) - vf_load(less->v + x) : vf_load(from.v + x)) * gain;
            vf_store(row + 2 * x, vf_zip_low(u, v));
            vf_store(row + 2 * x + VF_COUNT, vf_zip_high(u, v));
        }
    }
    const vi channel = vi_ramp() & (channels - 1);
    vi_store(row - VF_COUNT, vi_permute(vi_load(row), channel));
    const vi last = vi_permute(vi_load(row + (width - 1) * channels), channel);
    for (int i = 0; i < DF_BLOCK; i += VF_COUNT) {
        vi_store(row + width * channels + i, last);
    }
}

typedef struct stretch_taps {
    int first;
    vi index;
    vf share;
} stretch_taps;

/* For the vector that starts at float `at` of the output, which starts a pixel. */
DF_INLINE stretch_taps taps_at(const df_stretch *stretch, int at, int channels) {
    const vf position =
        vf_from((vi_ramp() + at) >> (channels - 1)) * stretch->step + stretch->start;
    const vf floor = vf_floor(position);
    const vi whole = vi_truncate(floor) * channels;
    return (stretch_taps){whole[0], whole - whole[0] + (vi_ramp() & (channels - 1)),
                          position - floor};
}

/* More than two rows go at once only at a step of a quarter or less, which has few taps. */
DF_INLINE vf pick_taps(const float *from, vi index, int rows) {
    return rows > 2 ? vf_spread(from, index) : (vf)vi_permute(vi_load(from), index);
}

DF_INLINE vf stretch_vector(const float *row, const stretch_taps *taps, int rows, int channels) {
    return vf_lerp(pick_taps(row + taps->first, taps->index, rows),
                   pick_taps(row + taps->first + channels, taps->index, rows), taps->share);
}

/* The upper source row, the lower one's difference from it, and the rows to write. */
typedef struct stretch_job {
    const float *upper, *rise;
    bool blends;
    ptrdiff_t ahead; /* bytes to the rows that are written next */
    char *out[DF_UPSCALE_ROWS];
    vf shares[DF_UPSCALE_ROWS];
} stretch_job;

typedef enum store_kind { STORE, PREFETCH_AND_STORE, STREAM } store_kind;

/* A single row whose share is 0 takes nothing from the lower one, which may be NaN. */
DF_INLINE void store_rows(const stretch_job *job, int rows, const stretch_taps *taps,
                          ptrdiff_t source, int channels, ptrdiff_t at, int floats,
                          store_kind kind) {
    const vf upper = stretch_vector(job->upper + source, taps, rows, channels);
    const vf rise =
        job->blends ? stretch_vector(job->rise + source, taps, rows, channels) : vf_set(0);
    DF_UNROLL(4)
    for (int r = 0; r < rows; r++) {
        char *to = job->out[r] + at * (ptrdiff_t)sizeof(float);
        const vf value = job->blends ? upper + rise * job->shares[r] : upper;
        if (kind == PREFETCH_AND_STORE) {
            prefetch_ahead(to, job->ahead);
        }
        if (kind == STREAM) {
            vf_stream(to, value);
        } else {
            memcpy(to, &value, (size_t)floats * sizeof(float));
        }
    }
}

/* The taps repeat every `period` vectors, which fill whole cache lines. Returns where it stopped.
 */
DF_INLINE int stretch_periods(const df_stretch *stretch, const stretch_job *job, int rows,
                              int channels, int period, ptrdiff_t at, int end, bool streams) {
    stretch_taps taps[MAX_PERIOD];
    for (int i = 0; i < period; i++) {
        taps[i] = taps_at(stretch, (int)at + i * VF_COUNT, channels);
    }
    const int advance = (int)((float)(period * VF_COUNT) * stretch->step);
    for (ptrdiff_t source = 0; at <= end - period * VF_COUNT; source += advance) {
        for (int first = 0; first < period; first += LINE_VECTORS) {
            DF_UNROLL(4)
            for (int i = 0; i < LINE_VECTORS; i++, at += VF_COUNT) {
                store_rows(job, rows, &taps[first + i], source, channels, at, VF_COUNT,
                           streams  ? STREAM
                           : i == 0 ? PREFETCH_AND_STORE
                                    : STORE);
            }
        }
    }
    return (int)at;
}

DF_INLINE void stretch_rows(const df_stretch *stretch, const stretch_job *job, int rows,
                            int channels) {
    const int count = stretch->width * channels;
    const stretch_taps start = taps_at(stretch, 0, channels);
    if (count < VF_COUNT) {
        store_rows(job, rows, &start, 0, channels, 0, count, STORE);
        return;
    }
    /* The first and last vectors overlap the others, which are aligned where pixels can be. */
    store_rows(job, rows, &start, 0, channels, 0, VF_COUNT, STORE);
    int at =
        VF_COUNT - (int)((uintptr_t)job->out[0] / sizeof(float) % VF_COUNT) / channels * channels;
    const int period = (int)((float)channels / stretch->step) / VF_COUNT;
    if (channels == 2 && stretch->streams && period <= LINE_VECTORS) {
        for (; (uintptr_t)(job->out[0] + at * (ptrdiff_t)sizeof(float)) % 64; at += VF_COUNT) {
            const stretch_taps taps = taps_at(stretch, at, channels);
            store_rows(job, rows, &taps, 0, channels, at, VF_COUNT, STORE);
        }
        at = stretch_periods(stretch, job, rows, channels, LINE_VECTORS, at, count, true);
        end_streaming();
    } else if (period <= LINE_VECTORS) {
        at = stretch_periods(stretch, job, rows, channels, LINE_VECTORS, at, count, false);
    } else if (period <= MAX_PERIOD) {
        at = stretch_periods(stretch, job, rows, channels, period, at, count, false);
    }
    for (; at < count; at += VF_COUNT) {
        const int from = at < count - VF_COUNT ? at : count - VF_COUNT;
        const stretch_taps taps = taps_at(stretch, from, channels);
        store_rows(job, rows, &taps, 0, channels, from, VF_COUNT, STORE);
    }
}

/* At the same size, flow is only interleaved. */
DF_INLINE void copy_flow_row(const df_stretch *stretch, df_vectors from, char *out) {
    for (int next = 0; next < stretch->width; next += VF_COUNT) {
        const int x = df_min(next, stretch->width - VF_COUNT);
        const vf u = vf_load(from.u + x) * stretch->gain;
        const vf v = vf_load(from.v + x) * stretch->gain;
        char *to = out + x * (ptrdiff_t)(2 * sizeof(float));
        prefetch_from_memory(to, PREFETCH_BYTES);
        prefetch_from_memory(to, PREFETCH_BYTES + DF_VECTOR_BYTES);
        vf_store(to, vf_zip_low(u, v));
        vf_store(to + sizeof(vf), vf_zip_high(u, v));
    }
}

DF_INLINE void upscale_rows_as(const df_stretch *stretch, df_vectors above, df_vectors below,
                               const df_output_rows *out, float *scratch, int channels) {
    float *upper = scratch + DF_BLOCK;
    float *rise = upper + df_stretched_floats(stretch->source_width);
    interleave(stretch, above, NULL, channels, upper);
    if (out->count == 1 && out->shares[0] == 0) {
        stretch_rows(
            stretch,
            &(stretch_job){.upper = upper, .ahead = stretch->row_bytes, .out = {out->rows[0]}}, 1,
            channels);
        return;
    }
    interleave(stretch, below, &above, channels, rise);
    const int at_once = out->count > 2 && stretch->step <= 0.25F ? DF_UPSCALE_ROWS : 2;
    for (int first = 0; first < out->count; first += at_once) {
        stretch_job job = {
            .upper = upper, .rise = rise, .blends = true, .ahead = at_once * stretch->row_bytes};
        for (int r = 0; r < DF_UPSCALE_ROWS; r++) { /* a missing row repeats the last */
            job.out[r] = out->rows[df_min(first + r, out->count - 1)];
            job.shares[r] = vf_set(out->shares[df_min(first + r, out->count - 1)]);
        }
        if (at_once == 2) {
            stretch_rows(stretch, &job, 2, channels);
        } else {
            stretch_rows(stretch, &job, DF_UPSCALE_ROWS, channels);
        }
    }
}

static void upscale_rows(const df_stretch *stretch, df_vectors above, df_vectors below,
                         const df_output_rows *out, float *scratch) {
    assert(stretch->step > 0 && stretch->step <= 1 && out->count > 0 &&
           out->count <= DF_UPSCALE_ROWS);
    const df_stretch local = *stretch;
    if (!above.v) {
        upscale_rows_as(&local, above, below, out, scratch, 1);
    } else if (local.step == 1 && local.start == 0 && out->shares[0] == 0 &&
               local.width >= VF_COUNT) {
        copy_flow_row(&local, above, out->rows[0]);
    } else {
        upscale_rows_as(&local, above, below, out, scratch, 2);
    }
}
