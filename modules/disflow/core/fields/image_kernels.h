/* SPDX-License-Identifier: Apache-2.0 */
/* Moving a caller's image along a flow. Positions and blends take vectors; only the taps are read
 * one by one, since a gather would read past the ends of the image. */
#pragma once

#include <math.h>

#include "base/sample.h"
#include "simd/vec.h"

enum { RUN_PIXELS = 64 };

/* Where a run of pixels lands. At a whole position, the second tap is the first again. */
typedef struct run_taps {
    int32_t index[2][2][RUN_PIXELS]; /* by axis, and the lower or the higher */
    float share[2][RUN_PIXELS];
} run_taps;

DF_INLINE void land_run(const uint8_t *flow, int left, int y, int count, int width, int height,
                        bool nearest, run_taps *out) {
    float padded[2 * RUN_PIXELS];
    flow += (ptrdiff_t)left * (ptrdiff_t)sizeof(float[2]);
    if (count < RUN_PIXELS) {
        memset(padded, 0, sizeof padded);
        flow = memcpy(padded, flow, (size_t)count * sizeof(float[2]));
    }
    for (int i = 0; i < RUN_PIXELS; i += VF_COUNT, flow += 2 * sizeof(vf)) {
        const vf pairs[2] = {vf_load(flow), vf_load(flow + sizeof(vf))};
        const vf motion[2] = {vf_even(pairs[0], pairs[1]), vf_odd(pairs[0], pairs[1])};
        const vm known = vf_less(vf_abs(motion[0]), vf_set(DF_UNKNOWN_FROM)) &
                         vf_less(vf_abs(motion[1]), vf_set(DF_UNKNOWN_FROM));
        for (int axis = 0; axis < 2; axis++) {
            const vf start = axis ? vf_set((float)y) : vf_from(vi_ramp() + (left + i));
            const vf place = vf_clamp(start + vf_keep(known, motion[axis]), 0,
                                      (float)((axis ? height : width) - 1));
            const vi whole = vi_truncate(nearest ? place + 0.5F : place);
            const vf share = place - vf_from(whole);
            vi_store(out->index[axis][0] + i, whole);
            vi_store(out->index[axis][1] + i,
                     vi_select(vf_less(vf_set(0), share), whole + 1, whole));
            vf_store(out->share[axis] + i, share);
        }
    }
}

DF_INLINE void copy_run(const disflow_map *image, const run_taps *taps, int count, size_t bytes,
                        uint8_t *out) {
    const disflow_map from = *image;
    for (int i = 0; i < count; i++) {
        memcpy(out + (size_t)i * bytes,
               df_map_row(&from, taps->index[1][0][i]) + (size_t)taps->index[0][0][i] * bytes,
               bytes);
    }
}

static void pick_image_row(const disflow_map *image, int pixel_bytes, const void *flow, int y,
                           uint8_t *out) {
    for (int left = 0; left < image->width;
         left += RUN_PIXELS, out += (ptrdiff_t)RUN_PIXELS * pixel_bytes) {
        const int count = df_min(image->width - left, RUN_PIXELS);
        run_taps taps;
        land_run(flow, left, y, count, image->width, image->height, true, &taps);
        switch (pixel_bytes) { /* a constant size is a single move */
        case 1:
            copy_run(image, &taps, count, 1, out);
            break;
        case 2:
            copy_run(image, &taps, count, 2, out);
            break;
        case 3:
            copy_run(image, &taps, count, 3, out);
            break;
        case 4:
            copy_run(image, &taps, count, 4, out);
            break;
        case 8:
            copy_run(image, &taps, count, 8, out);
            break;
        default:
            copy_run(image, &taps, count, (size_t)pixel_bytes, out);
        }
    }
}

DF_INLINE uint32_t read_word(const uint8_t *from, size_t bytes) {
    uint32_t word = 0;
    uint16_t half = 0;
    if (bytes == 4) {
        memcpy(&word, from, sizeof word);
    } else if (bytes > 1) {
        memcpy(&half, from, sizeof half);
        word = bytes == 3 ? half | (uint32_t)from[2] << 16 : half;
    }
    return bytes == 1 ? *from : word;
}

DF_INLINE vf word_sample(vi words, disflow_depth depth, int channel) {
    const vi bits = (vi)((vu)words >> (8 * df_depth_bytes(depth) * channel));
    return depth == DISFLOW_F32 ? (vf)words
                                : vf_from(depth == DISFLOW_U8    ? bits & 0xff
                                          : depth == DISFLOW_U16 ? bits & 0xffff
                                                                 : vi_first_of_pair(bits));
}

DF_INLINE vi sample_bits(vf value, disflow_depth depth, int channel) {
    const vi whole =
        vi_truncate(value + (depth == DISFLOW_S16
                                 ? vf_select(vf_less(value, vf_set(0)), vf_set(-0.5F), vf_set(0.5F))
                                 : vf_set(0.5F)));
    return depth == DISFLOW_F32
               ? (vi)value
               : (vi)((vu)(whole & 0xffff) << (8 * df_depth_bytes(depth) * channel));
}

/* Some neighbouring channels of a run's pixels, which together have at most four bytes. */
DF_INLINE void blend_words(const disflow_image *image, const run_taps *taps, int count,
                           disflow_depth depth, int channels, ptrdiff_t offset,
                           ptrdiff_t pixel_bytes, uint8_t *out) {
    const size_t bytes = (size_t)channels * (size_t)df_depth_bytes(depth);
    const uint8_t *data = df_image_row(image, 0) + offset;
    const ptrdiff_t stride = image->stride;
    uint32_t words[4][RUN_PIXELS];
    for (int i = 0; i < RUN_PIXELS; i++) {
        DF_UNROLL(4)
        for (int corner = 0; corner < 4; corner++) {
            words[corner][i] = read_word(data + taps->index[1][corner / 2][i] * stride +
                                             taps->index[0][corner % 2][i] * pixel_bytes,
                                         bytes);
        }
    }
    for (int i = 0; i < RUN_PIXELS; i += VF_COUNT) {
        vi result = {0};
        for (int c = 0; c < channels; c++) {
            vf rows[2];
            for (int r = 0; r < 2; r++) {
                rows[r] = vf_lerp(word_sample(vi_load(words[2 * r] + i), depth, c),
                                  word_sample(vi_load(words[2 * r + 1] + i), depth, c),
                                  vf_load(taps->share[0] + i));
            }
            result |= sample_bits(vf_lerp(rows[0], rows[1], vf_load(taps->share[1] + i)), depth, c);
        }
        vi_store(words[0] + i, result);
    }
    for (int i = 0; i < count; i++) {
        const uint32_t word = words[0][i];
        const uint16_t half = (uint16_t)word;
        uint8_t *to = out + i * pixel_bytes + offset;
        if (bytes == 1) {
            *to = (uint8_t)word;
        } else if (bytes == 4) {
            memcpy(to, &word, sizeof word);
        } else {
            memcpy(to, &half, sizeof half);
        }
        if (bytes == 3) {
            to[2] = (uint8_t)(word >> 16);
        }
    }
}

/* Many floats a pixel fill vectors as they lie. The last vector overlaps the one before it. */
DF_INLINE void blend_features(const disflow_image *image, const run_taps *taps, int count,
                              uint8_t *out) {
    const ptrdiff_t pixel_bytes = image->channels * (ptrdiff_t)sizeof(float),
                    last = pixel_bytes - DF_VECTOR_BYTES;
    for (int i = 0; i < count; i++, out += pixel_bytes) {
        const uint8_t *rows[2] = {df_image_row(image, taps->index[1][0][i]),
                                  df_image_row(image, taps->index[1][1][i])};
        const ptrdiff_t left = taps->index[0][0][i] * pixel_bytes,
                        right = taps->index[0][1][i] * pixel_bytes;
        const vf across = vf_set(taps->share[0][i]), down = vf_set(taps->share[1][i]);
        for (ptrdiff_t next = 0; next < pixel_bytes; next += DF_VECTOR_BYTES) {
            const ptrdiff_t at = next < last ? next : last;
            vf_store(
                out + at,
                vf_lerp(
                    vf_lerp(vf_load(rows[0] + left + at), vf_load(rows[0] + right + at), across),
                    vf_lerp(vf_load(rows[1] + left + at), vf_load(rows[1] + right + at), across),
                    down));
        }
    }
}

static void blend_doubles(const disflow_image *image, const run_taps *taps, int count,
                          uint8_t *out) {
    const ptrdiff_t channels = image->channels;
    for (int i = 0; i < count; i++) {
        for (int c = 0; c < channels; c++) {
            double rows[2];
            for (int r = 0; r < 2; r++) {
                const uint8_t *row = df_image_row(image, taps->index[1][r][i]);
                const double left = df_read_double(row, taps->index[0][0][i] * channels + c);
                const double right = df_read_double(row, taps->index[0][1][i] * channels + c);
                rows[r] = left + (right - left) * taps->share[0][i];
            }
            df_write_double(out, i * channels + c,
                            rows[0] + (rows[1] - rows[0]) * taps->share[1][i]);
        }
    }
}

/* Returns how many channels it took. */
static int blend_channels(const disflow_image *image, const run_taps *taps, int count, int first,
                          uint8_t *out) {
    const ptrdiff_t size = df_depth_bytes(image->depth), offset = first * size,
                    pixel_bytes = image->channels * size;
    const int left = image->channels - first;
    const int channels = image->depth != DISFLOW_U8 || left < 3 ? 1 : df_min(left, 4);
    if (image->depth == DISFLOW_F64) {
        blend_doubles(image, taps, count, out);
        return image->channels;
    }
    if (image->depth == DISFLOW_F32 && image->channels >= VF_COUNT) {
        blend_features(image, taps, count, out);
        return image->channels;
    }
    if (image->depth == DISFLOW_F32) {
        blend_words(image, taps, count, DISFLOW_F32, 1, offset, pixel_bytes, out);
    } else if (image->depth == DISFLOW_U16) {
        blend_words(image, taps, count, DISFLOW_U16, 1, offset, pixel_bytes, out);
    } else if (image->depth == DISFLOW_S16) {
        blend_words(image, taps, count, DISFLOW_S16, 1, offset, pixel_bytes, out);
    } else if (pixel_bytes == 1) {
        blend_words(image, taps, count, DISFLOW_U8, 1, 0, 1, out);
    } else if (channels == 1) {
        blend_words(image, taps, count, DISFLOW_U8, 1, offset, pixel_bytes, out);
    } else if (channels == 3) {
        blend_words(image, taps, count, DISFLOW_U8, 3, offset, pixel_bytes, out);
    } else {
        blend_words(image, taps, count, DISFLOW_U8, 4, offset, pixel_bytes, out);
    }
    return channels;
}

static void warp_image_row(const disflow_image *image, const void *flow, int y, uint8_t *out) {
    const ptrdiff_t pixel_bytes = (ptrdiff_t)image->channels * df_depth_bytes(image->depth);
    for (int left = 0; left < image->width; left += RUN_PIXELS, out += RUN_PIXELS * pixel_bytes) {
        const int count = df_min(image->width - left, RUN_PIXELS);
        run_taps taps;
        land_run(flow, left, y, count, image->width, image->height, false, &taps);
        for (int channel = 0; channel < image->channels;) {
            channel += blend_channels(image, &taps, count, channel, out);
        }
    }
}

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
