/* SPDX-License-Identifier: Apache-2.0 */
/* A caller's samples to pixels. Most are plain loops, which the compiler vectorises. */
#pragma once

#include "base/sample.h"
#include "simd/vec.h"

DF_INLINE void import_samples(const uint8_t *restrict row, int width, disflow_depth depth,
                              int channels, int channel, df_range range, int16_t *restrict out) {
    const float low = (float)range.low, gain = (float)range.gain;
    for (int x = 0; x < width; x++) {
        if (depth == DISFLOW_U8) {
            const int value = df_whole_sample(row, x, depth, channels, channel);
            out[x] = (int16_t)(value * DF_GREY | DF_HAS_DATA);
            continue;
        }
        const double wide = df_wide_sample(row, x, depth, channels, channel);
        const float sample = (float)wide;
        const float above = depth == DISFLOW_F64 ? (float)(wide - range.low) : sample - low;
        float in_core = above - range.core_start;
        in_core = in_core > 0 ? in_core : 0;
        in_core = in_core < range.core_width ? in_core : range.core_width;
        float value = above * gain + in_core * range.core_gain;
        value = value > 0 ? value : 0;
        value = value < 255 * DF_GREY ? value : 255 * DF_GREY;
        out[x] = (int16_t)(((int)value | DF_HAS_DATA) & -(int)df_is_finite(sample));
    }
}

DF_INLINE void import_depth(const uint8_t *row, int width, disflow_depth depth, int channels,
                            int channel, df_range range, int16_t *out) {
    if (channels == 1) {
        import_samples(row, width, depth, 1, 0, range, out);
    } else if (channel >= 0 || depth == DISFLOW_U8) {
        import_samples(row, width, depth, channels, channel, range, out);
    } else if (channels == 3) {
        import_samples(row, width, depth, 3, -1, range, out);
    } else {
        import_samples(row, width, depth, 4, -1, range, out);
    }
}

/* Luma's weights as products of small numbers: one factor for blue and green, one for red and
 * green. So bytes can be multiplied as they are, and the sum is still exact. */
enum { COOL = 249, COOL_BLUE = 15, COOL_GREEN = 59, WARM = 142, WARM_RED = 69, WARM_GREEN = 32 };

_Static_assert(DF_LUMA_BLUE == COOL * COOL_BLUE && DF_LUMA_RED == WARM * WARM_RED &&
                   DF_LUMA_GREEN == COOL * COOL_GREEN + WARM * WARM_GREEN,
               "the weights are those of df_whole_sample");

DF_INLINE vi load_luma(const uint8_t *from, int channels) {
    const vu given = (vu)(channels == 3 ? vi_load_triples(from) : vi_load(from));
    const vu pixels = channels == 3 ? given : (given & 0xffffff) | (given << 16 & 0xff000000);
    const vs pairs = vs_dot_bytes(
        (vi)pixels, vi_set(COOL_BLUE | COOL_GREEN << 8 | WARM_RED << 16 | WARM_GREEN << 24));
    return (vs_dot_pairs(pairs, vs_pairs(vi_set(COOL), vi_set(WARM))) +
            (1 << (DF_LUMA_BITS - 1))) >>
           DF_LUMA_BITS;
}

DF_INLINE void store_luma(const uint8_t *from, int channels, uint8_t *out) {
    vi luma[4];
    for (int i = 0; i < 4; i++) {
        luma[i] = load_luma(from + i * VF_COUNT * channels, channels);
    }
    store_bytes(out, luma);
}

DF_INLINE void grey_row_as(const uint8_t *row, int width, int channels, ptrdiff_t ahead,
                           uint8_t *out) {
    enum { STEP = 4 * VF_COUNT };
    for (int x = 0; x < width; x += STEP) {
        const uint8_t *from = row + x * channels;
        for (int line = 0; line < STEP * channels; line += 64) {
            prefetch_from_memory(from, ahead + line);
        }
        if ((x + STEP - VF_COUNT) * channels + DF_VECTOR_BYTES <= width * channels) {
            store_luma(from, channels, out + x);
        } else { /* the last load would pass the row's end */
            uint8_t rest[4 * STEP] = {0};
            memcpy(rest, from, (size_t)df_min(width - x, STEP) * (size_t)channels);
            store_luma(rest, channels, out + x);
        }
    }
}

static void grey_row(const uint8_t *row, int width, int channels, ptrdiff_t stride, uint8_t *out) {
    enum { PREFETCH_ROWS = 2 };
    const ptrdiff_t ahead = PREFETCH_ROWS * stride;
    assert(channels == 3 || channels == 4);
    channels == 3 ? grey_row_as(row, width, 3, ahead, out) : grey_row_as(row, width, 4, ahead, out);
}

/* 8-bit BGR or BGRA as grey pixels. */
DF_INLINE void import_colour_bytes(const disflow_image *image, int y, int16_t *out) {
    enum { PART = 512 };
    for (int x = 0; x < image->width; x += PART) {
        uint8_t grey[PART];
        const int count = df_min(image->width - x, PART);
        grey_row(df_image_row(image, y) + x * image->channels, count, image->channels,
                 image->stride, grey);
        import_samples(grey, count, DISFLOW_U8, 1, 0, (df_range){0}, out + x);
    }
}

DF_INLINE void apply_mask(const uint8_t *restrict mask, int width, int16_t *restrict out) {
    for (int x = 0; x < width; x++) {
        out[x] = (int16_t)(out[x] & -(int)(mask[x] != 0));
    }
}

static int find_pixel(const int16_t *row, int begin, int width, bool with_data) {
    const vi unwanted = (vi)vs_set((int16_t)!with_data);
    int x = begin;
    while (x + VS_COUNT <= width &&
           !vm_bits(vi_less(vi_set(0), (vi)(vs_load(row + x) & DF_HAS_DATA) ^ unwanted))) {
        x += VS_COUNT;
    }
    while (x < width && (row[x] & DF_HAS_DATA) != with_data) {
        x++;
    }
    return x;
}

static bool import_row(const disflow_image *image, int y, int channel, df_range range,
                       const uint8_t *mask, int16_t *out) {
    assert(y >= 0 && y < image->height && channel >= -1 && channel < image->channels);
    const uint8_t *row = df_image_row(image, y);
    if (image->depth == DISFLOW_U8 && channel < 0) {
        import_colour_bytes(image, y, out);
    } else if (image->depth == DISFLOW_U8) {
        import_depth(row, image->width, DISFLOW_U8, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_U16) {
        import_depth(row, image->width, DISFLOW_U16, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_S16) {
        import_depth(row, image->width, DISFLOW_S16, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_F32) {
        import_depth(row, image->width, DISFLOW_F32, image->channels, channel, range, out);
    } else {
        import_depth(row, image->width, DISFLOW_F64, image->channels, channel, range, out);
    }
    if (mask) {
        apply_mask(mask, image->width, out);
    }
    return (mask || image->depth >= DISFLOW_F32) &&
           find_pixel(out, 0, image->width, false) < image->width;
}
