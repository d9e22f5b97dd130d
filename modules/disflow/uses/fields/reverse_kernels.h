/* SPDX-License-Identifier: Apache-2.0 */
/* Plain loops, which the compiler vectorises. */
#pragma once

#include "base/sample.h"
#include "simd/vec.h"

/* Bytes. It holds whole vectors, and whole pixels of every depth. */
enum { SWAP_PERIOD = 192, MOST_SAMPLE_BYTES = 8 };

DF_INLINE void reverse_samples_of(const uint8_t *restrict from, ptrdiff_t count, ptrdiff_t bytes,
                                  uint8_t *restrict to) {
    for (ptrdiff_t i = 0; i < count; i++) {
        memcpy(to + i * bytes, from + (count - 1 - i) * bytes, (size_t)bytes);
    }
}

DF_INLINE void reverse_samples(const uint8_t *from, int count, int bytes, uint8_t *to) {
    if (bytes <= 2) {
        bytes == 1 ? reverse_samples_of(from, count, 1, to)
                   : reverse_samples_of(from, count, 2, to);
    } else {
        bytes == 4 ? reverse_samples_of(from, count, 4, to)
                   : reverse_samples_of(from, count, 8, to);
    }
}

/* Each byte comes from two samples later, from its own place, or from two samples earlier. The
 * masks say which. from can be read that far to both sides. */
DF_INLINE void swap_period(const uint8_t *from, int reach, const uint8_t *masks, uint8_t *to) {
    DF_UNROLL(4)
    for (int i = 0; i < SWAP_PERIOD; i += DF_VECTOR_BYTES) {
        const vi later = vi_load(masks + i), earlier = vi_load(masks + SWAP_PERIOD + i);
        vi_store(to + i, (vi_load(from + i + reach) & later) |
                             (vi_load(from + i - reach) & earlier) |
                             (vi_load(from + i) & ~(later | earlier)));
    }
}

/* Up to a period of a row of three channels, through a buffer that can be read all round. */
DF_INLINE void reverse_part(const uint8_t *from, int count, int bytes, bool mirrors,
                            const uint8_t *masks, uint8_t *to) {
    uint8_t padded[SWAP_PERIOD + 4 * MOST_SAMPLE_BYTES] = {0}, swapped[SWAP_PERIOD];
    memcpy(padded + 2 * MOST_SAMPLE_BYTES, from, (size_t)count);
    swap_period(padded + 2 * MOST_SAMPLE_BYTES, 2 * bytes, masks, swapped);
    mirrors ? reverse_samples(swapped, count / bytes, bytes, to)
            : (void)memcpy(to, swapped, (size_t)count);
}

/* Reversing all samples reverses both orders, so mirroring alone is that after a swap. */
DF_INLINE void swap_row(const uint8_t *from, int length, int bytes, bool mirrors,
                        const uint8_t *masks, uint8_t *to) {
    for (int at = 0; at < length; at += SWAP_PERIOD) {
        const int count = df_min(length - at, SWAP_PERIOD);
        uint8_t *out = mirrors ? to + length - at - count : to + at, swapped[SWAP_PERIOD];
        if (at == 0 || at + SWAP_PERIOD + 2 * bytes > length) {
            reverse_part(from + at, count, bytes, mirrors, masks, out);
        } else if (mirrors) {
            swap_period(from + at, 2 * bytes, masks, swapped);
            reverse_samples(swapped, SWAP_PERIOD / bytes, bytes, out);
        } else {
            swap_period(from + at, 2 * bytes, masks, out);
        }
    }
}

static void reverse_image(const disflow_image *image, bool columns, bool channels,
                          const disflow_map *result) {
    const int bytes = df_depth_bytes(image->depth), samples = image->width * image->channels;
    uint8_t masks[2 * SWAP_PERIOD];
    for (int i = 0; i < 2 * SWAP_PERIOD; i++) {
        masks[i] = i / bytes % 3 == i / SWAP_PERIOD * 2 ? UINT8_MAX : 0;
    }
    for (int y = 0; y < image->height; y++) {
        const uint8_t *from = df_image_row(image, y);
        if (image->channels == 3 && columns != channels) {
            swap_row(from, samples * bytes, bytes, columns, masks, df_map_row(result, y));
        } else if (columns) {
            reverse_samples(from, samples, bytes, df_map_row(result, y));
        } else {
            memcpy(df_map_row(result, y), from, (size_t)samples * (size_t)bytes);
        }
    }
}
