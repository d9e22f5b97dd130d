/* A caller's samples to pixels. Most are plain loops, which the compiler vectorises. */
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
    } else if (channel >= 0 || depth == DISFLOW_U8) {
        import_samples(row, width, depth, channels, channel, range, out);
    } else if (channels == 3) {
        import_samples(row, width, depth, 3, -1, range, out);
    } else {
        import_samples(row, width, depth, 4, -1, range, out);
    }
}

DF_INLINE vi luma_of(vi pixels) {
    const vi outer =
        vs_dot_pairs((vs)pixels & 255, vs_pairs(vi_set(DF_LUMA_BLUE), vi_set(DF_LUMA_RED)));
    const vi green = vs_dot_pairs((vs)((vu)pixels >> 8) & 255, (vs)vi_set(DF_LUMA_GREEN));
    return (outer + green + (1 << (DF_LUMA_BITS - 1))) >> DF_LUMA_BITS;
}

/* 8-bit BGR or BGRA as grey. ahead is how far on the next row to be read lies. */
DF_INLINE void import_colour_bytes(const uint8_t *row, int width, int channels, ptrdiff_t ahead,
                                   int16_t *out) {
    int x = 0;
    for (; (x + VF_COUNT) * channels + DF_VECTOR_BYTES <= width * channels; x += VS_COUNT) {
        vi halves[2];
        for (int h = 0; h < 2; h++) {
            const uint8_t *from = row + (x + h * VF_COUNT) * channels;
            prefetch_ahead(from, ahead);
            halves[h] = luma_of(channels == 3 ? vi_load_triples(from) : vi_load(from));
        }
        vs_store(out + x, vs_narrow(halves[0], halves[1]) << DF_GREY_BITS | DF_HAS_DATA);
    }
    if (x < width) { /* the last loads would pass the row's end */
        uint8_t rest[4 * DF_VECTOR_BYTES] = {0};
        memcpy(rest, row + x * channels, (size_t)(width - x) * (size_t)channels);
        int16_t pixels[2 * VS_COUNT];
        for (int i = 0; i < width - x; i += VF_COUNT) {
            const vi luma =
                luma_of(channels == 3 ? vi_load_triples(rest + 3 * i) : vi_load(rest + 4 * i));
            vs_store(pixels + i, vs_narrow(luma, luma) << DF_GREY_BITS | DF_HAS_DATA);
        }
        memcpy(out + x, pixels, (size_t)(width - x) * sizeof *out);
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
        image->channels == 3 ? import_colour_bytes(row, image->width, 3, image->stride, out)
                             : import_colour_bytes(row, image->width, 4, image->stride, out);
    } else if (image->depth == DISFLOW_U8) {
        import_depth(row, image->width, DISFLOW_U8, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_U16) {
        import_depth(row, image->width, DISFLOW_U16, image->channels, channel, range, out);
    } else if (image->depth == DISFLOW_S16) {
        import_depth(row, image->width, DISFLOW_S16, image->channels, channel, range, out);
    } else {
        import_depth(row, image->width, DISFLOW_F32, image->channels, channel, range, out);
    }
    if (mask) {
        apply_mask(mask, image->width, out);
    }
    return (mask || image->depth == DISFLOW_F32) &&
           find_pixel(out, 0, image->width, false) < image->width;
}
