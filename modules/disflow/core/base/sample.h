/* SPDX-License-Identifier: Apache-2.0 */
/* Reading and writing a caller's buffers, which may have any alignment. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "disflow/disflow.h"

static inline const uint8_t *df_image_row(const disflow_image *image, int y) {
    return (const uint8_t *)image->data + y * image->stride;
}

static inline uint8_t *df_map_row(const disflow_map *map, int y) {
    return (uint8_t *)map->data + y * map->stride;
}

static inline float df_read_float(const void *row, ptrdiff_t index) {
    float value;
    memcpy(&value, (const char *)row + index * (ptrdiff_t)sizeof value, sizeof value);
    return value;
}

static inline void df_write_float(void *row, ptrdiff_t index, float value) {
    memcpy((char *)row + index * (ptrdiff_t)sizeof value, &value, sizeof value);
}

static inline double df_read_double(const void *row, ptrdiff_t index) {
    double value;
    memcpy(&value, (const char *)row + index * (ptrdiff_t)sizeof value, sizeof value);
    return value;
}

static inline void df_write_double(void *row, ptrdiff_t index, double value) {
    memcpy((char *)row + index * (ptrdiff_t)sizeof value, &value, sizeof value);
}

/* By its bits, which raises no floating-point exception. */
static inline bool df_is_finite(float value) {
    enum { EXPONENT_BITS = 0xff << 23 };
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits & EXPONENT_BITS) != EXPONENT_BITS;
}

#define DF_UNKNOWN_FROM 1e9F

/* See disflow_is_known. */
static inline bool df_is_known(float value) {
    return df_is_finite(value) && value < DF_UNKNOWN_FROM && value > -DF_UNKNOWN_FROM;
}

static inline int df_depth_bytes(disflow_depth depth) {
    return depth == DISFLOW_U8 ? 1 : depth == DISFLOW_F32 ? 4 : depth == DISFLOW_F64 ? 8 : 2;
}

static inline int df_pixel_bytes(const disflow_image *image) {
    return image->channels * df_depth_bytes(image->depth);
}

static inline int df_read_whole(const uint8_t *row, ptrdiff_t index, disflow_depth depth) {
    if (depth == DISFLOW_U8) {
        return row[index];
    }
    uint16_t value;
    memcpy(&value, row + 2 * index, sizeof value);
    return depth == DISFLOW_S16 ? (int16_t)value : value;
}

/* BT.601 luma, in 1 / 2^DF_LUMA_BITS. */
enum { DF_LUMA_BITS = 15, DF_LUMA_BLUE = 3735, DF_LUMA_GREEN = 19235, DF_LUMA_RED = 9798 };

_Static_assert(DF_LUMA_BLUE + DF_LUMA_GREEN + DF_LUMA_RED == 1 << DF_LUMA_BITS, "grey stays");
_Static_assert(((int64_t)UINT16_MAX * 2 + 1) << (DF_LUMA_BITS - 1) <= INT32_MAX,
               "16-bit luma fits");

/* Channel -1 of a BGR pixel is its BT.601 luma, rounded as cv::cvtColor rounds it. */
static inline int df_whole_sample(const uint8_t *row, int x, disflow_depth depth, int channels,
                                  int channel) {
    const ptrdiff_t at = (ptrdiff_t)x * channels;
    if (channel >= 0) {
        return df_read_whole(row, at + channel, depth);
    }
    return (df_read_whole(row, at, depth) * DF_LUMA_BLUE +
            df_read_whole(row, at + 1, depth) * DF_LUMA_GREEN +
            df_read_whole(row, at + 2, depth) * DF_LUMA_RED + (1 << (DF_LUMA_BITS - 1))) >>
           DF_LUMA_BITS;
}

/* For every depth but DISFLOW_F64. */
static inline float df_sample(const uint8_t *row, int x, disflow_depth depth, int channels,
                              int channel) {
    const ptrdiff_t at = (ptrdiff_t)x * channels;
    if (depth != DISFLOW_F32) {
        return (float)df_whole_sample(row, x, depth, channels, channel);
    }
    if (channel >= 0) {
        return df_read_float(row, at + channel);
    }
    return df_read_float(row, at) * 0.114F + df_read_float(row, at + 1) * 0.587F +
           df_read_float(row, at + 2) * 0.299F;
}

/* For every depth. */
static inline double df_wide_sample(const uint8_t *row, int x, disflow_depth depth, int channels,
                                    int channel) {
    const ptrdiff_t at = (ptrdiff_t)x * channels;
    if (depth != DISFLOW_F64) {
        return df_sample(row, x, depth, channels, channel);
    }
    if (channel >= 0) {
        return df_read_double(row, at + channel);
    }
    return df_read_double(row, at) * 0.114 + df_read_double(row, at + 1) * 0.587 +
           df_read_double(row, at + 2) * 0.299;
}
