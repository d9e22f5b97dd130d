/* Bilinear upscaling. Two short source rows are blended first, and the result is stretched
 * straight into the output, so that little else competes with it for the cache. */
#pragma once

#include "kernels/simd/vec.h"

enum {
    MAX_PERIOD = 8,
    /* The output is too large for the near caches, and stores alone fetch it too slowly. */
    PREFETCH_BYTES = 2048
};

/* Writes the blend with its channels interleaved, and repeats its ends. */
DF_INLINE void blend_rows(const df_stretch *stretch, df_vectors above, df_vectors below,
                          float share, int channels, float *restrict row) {
    const float gain = stretch->gain;
    const vf lower = vf_set(share);
    const int width = stretch->source_width;
    for (int x = 0; x < width; x += VF_COUNT) {
        const vf u = vf_lerp(vf_load(above.u + x), vf_load(below.u + x), lower) * gain;
        if (channels == 1) {
            vf_store(row + x, u);
        } else {
            const vf v = vf_lerp(vf_load(above.v + x), vf_load(below.v + x), lower) * gain;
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

DF_INLINE vf stretch_vector(const float *row, const stretch_taps *taps, int channels) {
    return vf_lerp((vf)vi_permute(vi_load(row + taps->first), taps->index),
                   (vf)vi_permute(vi_load(row + taps->first + channels), taps->index), taps->share);
}

/* The taps repeat every `period` vectors. Returns where it stopped. */
DF_INLINE int stretch_periods(const df_stretch *stretch, const float *row, int channels, int period,
                              int at, int end, char *out) {
    stretch_taps taps[MAX_PERIOD];
    for (int i = 0; i < period; i++) {
        taps[i] = taps_at(stretch, at + i * VF_COUNT, channels);
    }
    const int advance = (int)((float)(period * VF_COUNT) * stretch->step);
    for (; at + period * VF_COUNT <= end; row += advance) {
        for (int i = 0; i < period; i++, at += VF_COUNT) {
            prefetch_ahead(out + at * (ptrdiff_t)sizeof(float), PREFETCH_BYTES);
            vf_store(out + at * (ptrdiff_t)sizeof(float), stretch_vector(row, &taps[i], channels));
        }
    }
    return at;
}

DF_INLINE void stretch_row(const df_stretch *stretch, const float *row, int channels, char *out) {
    const int count = stretch->width * channels;
    const stretch_taps start = taps_at(stretch, 0, channels);
    const vf first = stretch_vector(row, &start, channels);
    if (count < VF_COUNT) {
        memcpy(out, &first, (size_t)count * sizeof(float));
        return;
    }
    /* The first and last vectors overlap the others, which are aligned where pixels can be. */
    vf_store(out, first);
    int at = VF_COUNT - (int)((uintptr_t)out / sizeof(float) % VF_COUNT) / channels * channels;
    const int period = (int)((float)channels / stretch->step) / VF_COUNT;
    if (period <= 1) {
        at = stretch_periods(stretch, row, channels, 1, at, count, out);
    } else if (period <= MAX_PERIOD) {
        at = stretch_periods(stretch, row, channels, period, at, count, out);
    }
    for (; at < count; at += VF_COUNT) {
        const int from = at < count - VF_COUNT ? at : count - VF_COUNT;
        const stretch_taps taps = taps_at(stretch, from, channels);
        vf_store(out + from * (ptrdiff_t)sizeof(float), stretch_vector(row, &taps, channels));
    }
}

static void upscale_row(const df_stretch *stretch, df_vectors above, df_vectors below, float share,
                        float *scratch, void *out) {
    assert(stretch->step > 0 && stretch->step <= 1 && share >= 0 && share < 1);
    const df_stretch local = *stretch;
    float *row = scratch + DF_BLOCK;
    if (above.v) {
        blend_rows(&local, above, below, share, 2, row);
        stretch_row(&local, row, 2, out);
    } else {
        blend_rows(&local, above, below, share, 1, row);
        stretch_row(&local, row, 1, out);
    }
}
