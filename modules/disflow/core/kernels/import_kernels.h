/* A caller's samples to pixels. Plain loops, which the compiler vectorises for each target. */
#pragma once

#include "base/sample.h"
#include "kernels/simd/vec.h"

DF_INLINE void import_samples(const uint8_t *restrict row, int width, disflow_depth depth,
                              int channels, int channel, df_range range, int16_t *restrict out) {
    for (int x = 0; x < width; x++) {
        if (depth == DISFLOW_U8) {
            const int value = df_whole_sample(row, x, depth, channels, channel);
            out[x] = (int16_t)(value * DF_GREY | DF_HAS_DATA);
            continue;
        }
        const float sample = df_sample(row, x, depth, channels, channel);
        float value = (sample - range.low) * range.gain;
        value = value > 0 ? value : 0;
        value = value < 255 * DF_GREY ? value : 255 * DF_GREY;
        out[x] = (int16_t)(((int)value | DF_HAS_DATA) & -(int)df_is_finite(sample));
    }
}

DF_INLINE void import_depth(const uint8_t *row, int width, disflow_depth depth, int channels,
                            int channel, df_range range, int16_t *out) {
    if (channels == 1) {
        import_samples(row, width, depth, 1, 0, range, out);
    } else if (channel >= 0) {
        import_samples(row, width, depth, channels, channel, range, out);
    } else if (channels == 3) {
        import_samples(row, width, depth, 3, -1, range, out);
    } else {
        import_samples(row, width, depth, 4, -1, range, out);
    }
}

static void import_row(const disflow_image *image, int y, int channel, df_range range,
                       int16_t *out) {
    assert(y >= 0 && y < image->height && channel >= -1 && channel < image->channels);
    const uint8_t *row = df_image_row(image, y);
    if (image->depth == DISFLOW_U8) {
        import_depth(row, image->width, DISFLOW_U8, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_U16) {
        import_depth(row, image->width, DISFLOW_U16, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_S16) {
        import_depth(row, image->width, DISFLOW_S16, image->channels, channel, range, out);
    } else {
        import_depth(row, image->width, DISFLOW_F32, image->channels, channel, range, out);
    }
}

static bool row_has_holes(const void *samples, int count) {
    int holes = 0;
    for (int i = 0; i < count; i++) {
        holes |= !df_is_finite(df_read_float(samples, i));
    }
    return holes != 0;
}
