/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/planes.h"

/* Lone pixels that stand out in the first frame, and those of them that stay as they are while the
 * scene around them changes. */
typedef struct df_speck_counts {
    int specks, stuck;
} df_speck_counts;

/* One channel of a caller's row as pixels; channel -1 is grey. Reads only that row, and that
 * of the mask, which may be NULL. Returns false if all pixels hold data. */
typedef bool df_import_row_kernel(const disflow_image *image, int y, int channel, df_range range,
                                  const uint8_t *mask, int16_t *out);
/* 8-bit BGR or BGRA as grey. It prefetches the rows to come, stride apart; out has room for
 * a multiple of 2 * DF_BLOCK. */
typedef void df_grey_row_kernel(const uint8_t *row, int width, int channels, ptrdiff_t stride,
                                uint8_t *out);
/* Filter four rows by (outer, 4 - outer, 4 - outer, outer) both ways, and halve them.
 * outer is 0 or 1. halve_bytes prefetches what lies ahead of its last two rows, unless that is
 * 0. halve_pixels reads up to 3 * DF_BLOCK past the rows' ends. */
typedef void df_halve_bytes_kernel(const uint8_t *const rows[4], int width, int outer,
                                   ptrdiff_t ahead, int16_t *out);
typedef void df_halve_pixels_kernel(const int16_t *const rows[4], int width, int outer,
                                    int16_t *out);
/* What halve_bytes with outer 0 and then halve_pixels with outer 1 give, in one step. It prefetches
 * for its last four rows. half is scratch: a row of the level between, as halve_pixels reads it. */
typedef void df_quarter_bytes_kernel(const uint8_t *const rows[8], int width, ptrdiff_t ahead,
                                     int16_t *half, int16_t *out);
/* Averages only data. A pixel needs half of its weight. */
typedef void df_halve_with_holes_kernel(const int16_t *const rows[4], int width, int outer,
                                        int16_t *out);
/* The first column from begin on that has data, or else that has none; width if there is none.
 */
typedef int df_find_pixel_kernel(const int16_t *row, int begin, int width, bool with_data);
/* The mean step between pixels that are 1 or 2 apart, where the level has data. */
typedef float df_measure_contrast_kernel(const df_level *level, int gap);
/* Sets a bit for each speck of the middle row that both frames have. What lies within a block
 * of the rows' ends must have no data. */
typedef void df_find_stuck_pixels_kernel(const int16_t *const first[3],
                                         const int16_t *const second[3], int width, uint32_t *bits,
                                         df_speck_counts *counts);
