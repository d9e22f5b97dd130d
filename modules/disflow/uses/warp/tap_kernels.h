/* SPDX-License-Identifier: Apache-2.0 */
/* Blending any kind of pixel at any place. The taps are read one by one, so that nothing outside
 * the image is read. */
#pragma once

#include "uses/warp/landing.h"

/* The bits of a whole sample; cubic weights may overshoot its range. */
DF_INLINE vi rounded_sample(vf value, disflow_depth depth, int taps) {
    const float low = depth == DISFLOW_S16 ? INT16_MIN : 0;
    const float high = depth == DISFLOW_U8 ? UINT8_MAX : low + UINT16_MAX;
    const vf half = depth == DISFLOW_S16
                        ? vf_select(vf_less(value, vf_set(0)), vf_set(-0.5F), vf_set(0.5F))
                        : vf_set(0.5F);
    return vi_truncate((taps == 2 ? value : vf_clamp(value, low, high)) + half);
}

/* Writes `count` samples, `step` bytes apart. */
DF_INLINE void scatter_samples(vf values, disflow_depth depth, int taps, int count, ptrdiff_t step,
                               uint8_t *out) {
    int32_t words[VF_COUNT];
    vi_store(words, depth == DISFLOW_F32 ? (vi)values : rounded_sample(values, depth, taps));
    for (int i = 0; i < count; i++, out += step) {
        if (depth == DISFLOW_U8) {
            *out = (uint8_t)words[i];
        } else if (depth == DISFLOW_F32) {
            memcpy(out, &words[i], sizeof words[i]);
        } else {
            memcpy(out, &(uint16_t){(uint16_t)words[i]}, sizeof(uint16_t));
        }
    }
}

/* One pixel's taps. At a whole position all are the same, so a neighbour without data has no say.
 */
typedef struct pixel_taps {
    const uint8_t *rows[MOST_TAPS];
    ptrdiff_t columns[MOST_TAPS]; /* in bytes */
} pixel_taps;

DF_INLINE pixel_taps taps_of(const disflow_image *image, ptrdiff_t pixel_bytes,
                             const run_places *places, int i, int taps) {
    pixel_taps found = {0};
    const int across = places->share[0][i] > 0, down = places->share[1][i] > 0;
    for (int k = 0; k < taps; k++) {
        const int offset = k + 1 - taps / 2;
        found.columns[k] =
            df_clamp(places->whole[0][i] + across * offset, 0, image->width - 1) * pixel_bytes;
        found.rows[k] = df_image_row(
            image, df_clamp(places->whole[1][i] + down * offset, 0, image->height - 1));
    }
    return found;
}

/* A vector holds one channel of `count` pixels. */
DF_INLINE void blend_by_channel(const disflow_image *image, const pixel_taps *pixels,
                                const tap_weights *weights, int count, disflow_depth depth,
                                int taps, uint8_t *out) {
    const ptrdiff_t bytes = df_depth_bytes(depth), channels = image->channels;
    for (int c = 0; c < channels; c++) {
        float samples[MOST_TAPS][MOST_TAPS][VF_COUNT];
        for (int i = 0; i < VF_COUNT; i++) {
            const pixel_taps *pixel = &pixels[i < count ? i : 0];
            for (int k = 0; k < taps * taps; k++) {
                samples[k / taps][k % taps][i] =
                    df_sample(pixel->rows[k / taps] + pixel->columns[k % taps], 0, depth, 1, c);
            }
        }
        vf rows[MOST_TAPS], row[MOST_TAPS];
        for (int r = 0; r < taps; r++) {
            for (int k = 0; k < taps; k++) {
                row[k] = vf_load(samples[r][k]);
            }
            rows[r] = blend_taps(row, weights->of[0], taps);
        }
        scatter_samples(blend_taps(rows, weights->of[1], taps), depth, taps, count,
                        channels * bytes, out + c * bytes);
    }
}

/* Many floats a pixel fill vectors as they lie. The last vector overlaps the one before it. */
DF_INLINE void blend_features(const pixel_taps *pixel, const tap_weights *weights, int i,
                              ptrdiff_t pixel_bytes, int taps, uint8_t *out) {
    tap_weights own = {0};
    for (int k = 0; k < 2 * taps; k++) {
        own.of[k / taps][k % taps] = vf_set(weights->of[k / taps][k % taps][i]);
    }
    const ptrdiff_t last = pixel_bytes - DF_VECTOR_BYTES;
    for (ptrdiff_t next = 0; next < pixel_bytes; next += DF_VECTOR_BYTES) {
        const ptrdiff_t at = next < last ? next : last;
        vf rows[MOST_TAPS], row[MOST_TAPS];
        for (int r = 0; r < taps; r++) {
            for (int k = 0; k < taps; k++) {
                row[k] = vf_load(pixel->rows[r] + pixel->columns[k] + at);
            }
            rows[r] = blend_taps(row, own.of[0], taps);
        }
        vf_store(out + at, blend_taps(rows, own.of[1], taps));
    }
}

/* About the tap at the place itself, so that rounded weights leave a constant as it is. */
DF_INLINE double blend_double_taps(const double values[MOST_TAPS], const vf weights[MOST_TAPS],
                                   int i, int taps) {
    const int own = taps / 2 - 1;
    double change = 0;
    for (int k = 0; k < taps; k++) {
        change += k == own ? 0 : (values[k] - values[own]) * weights[k][i];
    }
    return values[own] + change;
}

DF_INLINE void blend_doubles(const pixel_taps *pixel, const tap_weights *weights, int i,
                             int channels, int taps, uint8_t *out) {
    for (int c = 0; c < channels; c++) {
        double rows[MOST_TAPS], row[MOST_TAPS];
        for (int r = 0; r < taps; r++) {
            for (int k = 0; k < taps; k++) {
                row[k] = df_read_double(pixel->rows[r] + pixel->columns[k], c);
            }
            rows[r] = blend_double_taps(row, weights->of[0], i, taps);
        }
        df_write_double(out, c, blend_double_taps(rows, weights->of[1], i, taps));
    }
}

/* At most a vector of pixels, of any kind and anywhere. */
DF_INLINE void blend_one_by_one(const disflow_image *image, const run_places *places, int first,
                                int count, int taps, uint8_t *out) {
    const ptrdiff_t pixel_bytes = (ptrdiff_t)image->channels * df_depth_bytes(image->depth);
    const tap_weights weights = weigh_taps(places, first, taps);
    pixel_taps pixels[VF_COUNT];
    for (int i = 0; i < df_max(count, 1); i++) {
        pixels[i] = taps_of(image, pixel_bytes, places, first + i, taps);
    }
    if (image->depth == DISFLOW_F64) {
        for (int i = 0; i < count; i++) {
            blend_doubles(&pixels[i], &weights, i, image->channels, taps, out + i * pixel_bytes);
        }
    } else if (image->depth == DISFLOW_F32 && image->channels >= VF_COUNT) {
        for (int i = 0; i < count; i++) {
            blend_features(&pixels[i], &weights, i, pixel_bytes, taps, out + i * pixel_bytes);
        }
    } else if (image->depth == DISFLOW_F32) {
        blend_by_channel(image, pixels, &weights, count, DISFLOW_F32, taps, out);
    } else if (image->depth == DISFLOW_U8) {
        blend_by_channel(image, pixels, &weights, count, DISFLOW_U8, taps, out);
    } else if (image->depth == DISFLOW_U16) {
        blend_by_channel(image, pixels, &weights, count, DISFLOW_U16, taps, out);
    } else {
        blend_by_channel(image, pixels, &weights, count, DISFLOW_S16, taps, out);
    }
}

static __attribute__((noinline)) void blend_anywhere(const disflow_image *image,
                                                     const run_places *places, int first, int count,
                                                     int taps, uint8_t *out) {
    if (taps == 2) {
        blend_one_by_one(image, places, first, count, 2, out);
    } else {
        blend_one_by_one(image, places, first, count, 4, out);
    }
}
