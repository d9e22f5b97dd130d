/* SPDX-License-Identifier: Apache-2.0 */
/* A level's tiles. Every step leaves out those that are skipped, and they keep their flow. */
#pragma once

#include "base/planes.h"

enum { DF_TILE_WIDTH = DF_BLOCK, DF_TILE_HEIGHT = 16 };

/* A set of tiles has a byte for each: 0 if it is not in the set, or else how many in a row are,
 * from it to the right, as far as a byte counts. So a kernel passes them in one step. */
typedef struct df_tiles {
    bool any_skipped; /* if not, the rest means nothing */
    uint8_t *skipped;
    uint8_t *interior; /* skipped, like the eight around them, so that no work reads them */
    int columns, rows;
} df_tiles;

static inline const uint8_t *df_row_of_set(const df_tiles *tiles, const uint8_t *set, int y) {
    return tiles->any_skipped
               ? set + (ptrdiff_t)df_min(y / DF_TILE_HEIGHT, tiles->rows - 1) * tiles->columns
               : NULL;
}

/* Those that a row of pixels passes through; NULL if no tile is skipped. */
static inline const uint8_t *df_tile_row(const df_tiles *tiles, int y) {
    return df_row_of_set(tiles, tiles->skipped, y);
}

static inline const uint8_t *df_interior_row(const df_tiles *tiles, int y) {
    return df_row_of_set(tiles, tiles->interior, y);
}

/* The width of the set's tiles in a row, from the one that holds x. It may overhang the level. */
static inline int df_run_at(const uint8_t *tile_row, int x) {
    return tile_row ? tile_row[(unsigned)x / DF_TILE_WIDTH] * DF_TILE_WIDTH : 0;
}

static inline bool df_is_skipped(const uint8_t *tile_row, int x) {
    return df_run_at(tile_row, x) > 0;
}
