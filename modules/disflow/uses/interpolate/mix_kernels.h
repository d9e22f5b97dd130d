/* SPDX-License-Identifier: Apache-2.0 */
/* Blending two rows of a caller's images. */
#pragma once

#include <math.h>

#include "base/sample.h"
#include "simd/vec.h"

/* A plain loop, which the compiler vectorises. Where one float has no data, the other serves. */
DF_INLINE void mix_samples(const uint8_t *restrict first, const uint8_t *restrict second,
                           const float *restrict shares, int width, disflow_depth depth,
                           int channels, uint8_t *restrict out) {
    for (int x = 0; x < width; x++) {
        for (int c = 0; c < channels; c++) {
            const ptrdiff_t at = (ptrdiff_t)x * channels + c;
            if (depth == DISFLOW_F64) {
                const double a = df_read_double(first, at), b = df_read_double(second, at);
                const double mixed = a + (b - a) * shares[x];
                df_write_double(out, at, isfinite(mixed) ? mixed : isfinite(a) ? a : b);
                continue;
            }
            const float a = df_sample(first, x, depth, channels, c),
                        b = df_sample(second, x, depth, channels, c);
            const float mixed = a + (b - a) * shares[x];
            if (depth == DISFLOW_F32) {
                df_write_float(out, at, df_is_finite(mixed) ? mixed : df_is_finite(a) ? a : b);
            } else if (depth == DISFLOW_U8) {
                out[at] = (uint8_t)(int)(mixed + 0.5F);
            } else {
                const uint16_t bits = (uint16_t)(int)(mixed + (mixed < 0 ? -0.5F : 0.5F));
                memcpy(out + 2 * at, &bits, sizeof bits);
            }
        }
    }
}

static void mix_image_rows(const disflow_image *kind, const uint8_t *first, const uint8_t *second,
                           const float *shares, uint8_t *out) {
    if (kind->depth == DISFLOW_U8 && kind->channels == 1) {
        mix_samples(first, second, shares, kind->width, DISFLOW_U8, 1, out);
    } else if (kind->depth == DISFLOW_U8 && kind->channels == 3) {
        mix_samples(first, second, shares, kind->width, DISFLOW_U8, 3, out);
    } else {
        mix_samples(first, second, shares, kind->width, kind->depth, kind->channels, out);
    }
}
