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

/* By its bits, which raises no floating-point exception. */
static inline bool df_is_finite(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits & 0x7f800000U) != 0x7f800000U;
}

/* See disflow_is_known. */
static inline bool df_is_known(float value) {
    return df_is_finite(value) && value < 1e9F && value > -1e9F;
}

static inline int df_depth_bytes(disflow_depth depth) {
    return depth == DISFLOW_U8 ? 1 : depth == DISFLOW_F32 ? 4 : 2;
}

static inline int df_read_whole(const uint8_t *row, ptrdiff_t index, disflow_depth depth) {
    if (depth == DISFLOW_U8) {
        return row[index];
    }
    uint16_t value;
    memcpy(&value, row + 2 * index, sizeof value);
    return depth == DISFLOW_S16 ? (int16_t)value : value;
}

/* Channel -1 of a BGR pixel is its BT.601 luma, rounded as cv::cvtColor rounds it. */
static inline int df_whole_sample(const uint8_t *row, int x, disflow_depth depth, int channels,
                                  int channel) {
    const ptrdiff_t at = (ptrdiff_t)x * channels;
    if (channel >= 0) {
        return df_read_whole(row, at + channel, depth);
    }
    return (df_read_whole(row, at, depth) * 3735 + df_read_whole(row, at + 1, depth) * 19235 +
            df_read_whole(row, at + 2, depth) * 9798 + 16384) >>
           15;
}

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
