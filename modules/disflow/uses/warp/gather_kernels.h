/* SPDX-License-Identifier: Apache-2.0 */
/* Blending the common kinds of pixel away from the borders, where a row of taps is a few words. */
#pragma once

#include "uses/warp/tap_kernels.h"

/* A kind of pixel and of sampling. Its members are constants wherever it is used. */
typedef struct gathering {
    disflow_depth depth;
    int channels, taps;
} gathering;

enum { MOST_GATHERED_CHANNELS = 4 };

/* Whether a pixel fills a lane as it lies. Else a vector holds one channel of many pixels. */
DF_INLINE bool is_lane(gathering kind) { return kind.depth == DISFLOW_F32 && kind.channels >= 3; }

/* The 32-bit words that are read for one row of a pixel's taps. */
DF_INLINE int words_in(gathering kind) {
    const int words = (kind.taps * kind.channels * df_depth_bytes(kind.depth) + 3) / 4;
    return is_lane(kind) ? words + 4 - kind.channels : words % 4 == 3 ? words + 1 : words;
}

DF_INLINE vf sample_in(const vi *words, disflow_depth depth, int index) {
    const int bits = 8 * df_depth_bytes(depth), start = index * bits;
    const vu word = (vu)words[start / 32];
    return depth == DISFLOW_F32
               ? (vf)word
               : vf_from((vi)(word >> start % 32 & (depth == DISFLOW_U8 ? 0xffU : 0xffffU)));
}

/* Lane k is the 16 bytes at base + at[k]. */
DF_INLINE vf load_lanes(const uint8_t *base, const int32_t *at) {
    const int16_t *lanes[LANE_COUNT];
    DF_UNROLL(4)
    for (int k = 0; k < LANE_COUNT; k++) {
        lanes[k] = (const void *)(base + at[k]);
    }
    return (vf)vs_load_lanes(lanes, 0);
}

DF_INLINE void gather_four_words(const uint8_t *base, const int32_t *at, vi words[4]) {
    const vf a = load_lanes(base, at), b = load_lanes(base, at + LANE_COUNT),
             c = load_lanes(base, at + 2 * LANE_COUNT), d = load_lanes(base, at + 3 * LANE_COUNT);
    words[0] = (vi)vf_even(vf_even(a, b), vf_even(c, d));
    words[1] = (vi)vf_even(vf_odd(a, b), vf_odd(c, d));
    words[2] = (vi)vf_odd(vf_even(a, b), vf_even(c, d));
    words[3] = (vi)vf_odd(vf_odd(a, b), vf_odd(c, d));
}

/* Gives a vector for each channel. */
DF_INLINE void blend_channels(const disflow_image *image, const int32_t *at, gathering kind,
                              const tap_weights *weights, vf *values) {
    vf rows[MOST_GATHERED_CHANNELS][MOST_TAPS];
    DF_UNROLL(4)
    for (int r = 0; r < kind.taps; r++) {
        vi words[MOST_TAPS * MOST_GATHERED_CHANNELS];
        DF_UNROLL(4)
        for (int w = 0; w < words_in(kind); w += 4) {
            const uint8_t *row = df_image_row(image, r) + 4 * w;
            if (words_in(kind) - w >= 4) {
                gather_four_words(row, at, words + w);
            } else if (words_in(kind) - w == 2) {
                vi_gather_word_pairs(row, at, &words[w], &words[w + 1]);
            } else {
                words[w] = vi_gather_words(row, at);
            }
        }
        DF_UNROLL(4)
        for (int c = 0; c < kind.channels; c++) {
            vf samples[MOST_TAPS];
            DF_UNROLL(4)
            for (int k = 0; k < kind.taps; k++) {
                samples[k] = sample_in(words, kind.depth, k * kind.channels + c);
            }
            rows[c][r] = blend_taps(samples, weights->of[0], kind.taps);
        }
    }
    DF_UNROLL(4)
    for (int c = 0; c < kind.channels; c++) {
        values[c] = blend_taps(rows[c], weights->of[1], kind.taps);
    }
}

/* Gives four vectors, with a pixel in each lane. */
DF_INLINE void blend_lanes(const disflow_image *image, const int32_t *at, gathering kind,
                           const tap_weights *weights, vf *values) {
    for (int part = 0; part < 4; part++, at += LANE_COUNT) {
        vf own[2][MOST_TAPS], rows[MOST_TAPS], row[MOST_TAPS];
        DF_UNROLL(8)
        for (int k = 0; k < 2 * kind.taps; k++) {
            own[k / kind.taps][k % kind.taps] =
                (vf)vi_permute((vi)weights->of[k / kind.taps][k % kind.taps],
                               (vi_ramp() >> 2) + part * LANE_COUNT);
        }
        DF_UNROLL(4)
        for (int r = 0; r < kind.taps; r++) {
            DF_UNROLL(4)
            for (int k = 0; k < kind.taps; k++) {
                row[k] =
                    load_lanes(df_image_row(image, r) + k * kind.channels * (int)sizeof(float), at);
            }
            rows[r] = blend_taps(row, own[0], kind.taps);
        }
        values[part] = blend_taps(rows, own[1], kind.taps);
    }
}

DF_INLINE void store_pixels(const vf *values, gathering kind, uint8_t *out) {
    const ptrdiff_t bytes = df_depth_bytes(kind.depth);
    if (kind.depth == DISFLOW_U8 && kind.channels != 2) {
        vi pixels = {0};
        DF_UNROLL(4)
        for (int c = 0; c < kind.channels; c++) {
            pixels |= (vi)((vu)rounded_sample(values[c], DISFLOW_U8, kind.taps) << 8 * c);
        }
        vi packed[4] = {pixels, pixels, pixels, pixels};
        if (kind.channels == 1) {
            store_bytes((uint8_t *)packed, packed);
        } else if (kind.channels == 3) {
            vi_store_triples(out, pixels);
            return;
        }
        memcpy(out, packed, VF_COUNT * (size_t)kind.channels);
    } else if (is_lane(kind)) {
        DF_UNROLL(16)
        for (int i = 0; i < VF_COUNT; i++) { /* the next pixel overwrites a fourth float */
            memcpy(out + i * kind.channels * bytes, (const float *)values + 4 * i,
                   (size_t)((i < VF_COUNT - 1 ? 4 : kind.channels) * bytes));
        }
    } else if (kind.depth == DISFLOW_F32) {
        vf_store(out, kind.channels == 1 ? values[0] : vf_zip_low(values[0], values[1]));
        if (kind.channels == 2) {
            vf_store(out + sizeof(vf), vf_zip_high(values[0], values[1]));
        }
    } else {
        DF_UNROLL(4)
        for (int c = 0; c < kind.channels; c++) {
            scatter_samples(values[c], kind.depth, kind.taps, VF_COUNT, kind.channels * bytes,
                            out + c * bytes);
        }
    }
}

/* A whole vector of pixels. False if one is near a border or near a float without data. */
DF_INLINE bool blend_gathered(const disflow_image *image, const run_places *places, int first,
                              gathering kind, uint8_t *out) {
    const int pixel_bytes = kind.channels * df_depth_bytes(kind.depth), before = kind.taps / 2 - 1;
    const int reach = (4 * words_in(kind) + pixel_bytes - 1) / pixel_bytes;
    const vi x = vi_load(places->whole[0] + first) - before,
             y = vi_load(places->whole[1] + first) - before;
    if (vm_bits(vi_outside(x, image->width - reach) | vi_outside(y, image->height - kind.taps))) {
        return false;
    }
    int32_t at[VF_COUNT];
    store_offsets(&at, y * (int)image->stride + x * pixel_bytes);
    const tap_weights weights = weigh_taps(places, first, kind.taps);
    vf values[MOST_GATHERED_CHANNELS] = {0};
    if (is_lane(kind)) {
        blend_lanes(image, at, kind, &weights, values);
    } else {
        blend_channels(image, at, kind, &weights, values);
    }
    const vf total = (values[0] + values[1]) + (values[2] + values[3]);
    if (kind.depth == DISFLOW_F32 && vm_bits(~vi_less((vi)vf_abs(total), (vi)vf_set(INFINITY)))) {
        return false;
    }
    store_pixels(values, kind, out);
    return true;
}
