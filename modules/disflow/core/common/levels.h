/* SPDX-License-Identifier: Apache-2.0 */
/* A frame's pyramid, and the padding of its levels. */
#pragma once

#include <string.h>

#include "base/buffer.h"
#include "base/job.h"

typedef struct df_pyramid_shape {
    int width, height, channels, finest, coarsest, low_pass, padding;
} df_pyramid_shape;

typedef struct df_pyramid {
    df_buffer memory;
    df_pyramid_shape shape;
    int last_given; /* the coarsest level that the caller built; 0 for a frame alone */
    df_level levels[DF_LEVELS];
} df_pyramid;

/* Where pixel 0 of a level lies, in pixels of the frame. */
static inline float df_level_origin(const df_pyramid *pyramid, int scale) {
    return 0.5F * (float)((1 << scale) - (1 << df_min(scale, pyramid->last_given)));
}

static inline int df_count_data(const df_level *level) {
    int count = level->has_holes ? 0 : level->width * level->height;
    for (int y = 0; level->has_holes && y < level->height; y++) {
        for (int x = 0; x < level->width; x++) {
            count += (level->pixels[y * level->stride + x] & DF_HAS_DATA) != 0;
        }
    }
    return count;
}

/* Pixels close to a level repeat its edge, for the filters; the rest of the padding is 0. None of
 * it holds data. */
enum { DF_REPEATED_PIXELS = 4 };

static inline void df_repeat_row(const int16_t *restrict row, int width, ptrdiff_t step,
                                 int16_t *restrict out) {
    for (int x = -DF_REPEATED_PIXELS; x < width + DF_REPEATED_PIXELS; x++) {
        out[x] = (int16_t)(row[x] & ~DF_HAS_DATA);
    }
    for (int i = 1; i < DF_REPEATED_PIXELS; i++) {
        memcpy(out + i * step - DF_REPEATED_PIXELS, out - DF_REPEATED_PIXELS,
               (size_t)(width + 2 * DF_REPEATED_PIXELS) * sizeof *out);
    }
}

/* For row y of a channel. On the right, this also covers whatever a kernel's last vector left. */
static inline void df_pad_row(const df_level *level, int16_t *row, int y) {
    typedef int16_t eight __attribute__((vector_size(16), aligned(2), may_alias));
    const int width = level->width;
    *(eight *)(row - 8) = (int16_t)(row[0] & ~DF_HAS_DATA) - (eight){0};
    const eight right = (int16_t)(row[width - 1] & ~DF_HAS_DATA) - (eight){0};
    for (int i = 0; i < DF_BLOCK; i += 8) {
        *(eight *)(row + width + i) = right;
    }
    if (y == 0) {
        df_repeat_row(row, width, -level->stride, row - level->stride);
    }
    if (y == level->height - 1) {
        df_repeat_row(row, width, level->stride, row + level->stride);
    }
}

/* For a row that only the next halving reads. */
static inline void df_pad_for_halving(int16_t *row, int width) {
    row[-1] = (int16_t)(row[0] & ~DF_HAS_DATA);
    row[width] = row[width + 1] = (int16_t)(row[width - 1] & ~DF_HAS_DATA);
}
