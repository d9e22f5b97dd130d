/* A level's tiles. Every step leaves out those that are settled, and they keep their flow. */
#pragma once

#include "kernels/planes.h"

enum { DF_TILE_WIDTH = DF_BLOCK, DF_TILE_HEIGHT = 16 };

typedef struct df_tiles {
    bool any_settled; /* if not, the rest means nothing */
    bool *settled;
    int columns, rows;
} df_tiles;

/* Those that a row of pixels passes through; NULL if no tile is settled. */
static inline const bool *df_tile_row(const df_tiles *tiles, int y) {
    return tiles->any_settled
               ? tiles->settled +
                     (ptrdiff_t)df_min(y / DF_TILE_HEIGHT, tiles->rows - 1) * tiles->columns
               : NULL;
}

static inline bool df_is_settled(const bool *tile_row, int x) {
    return tile_row && tile_row[(unsigned)x / DF_TILE_WIDTH];
}

/* What the frames show in a tile, as it stands. Means are in squared grey levels. */
typedef struct df_tile_survey {
    float change;       /* the mean square of the frames' difference */
    float worst_change; /* the same, in the small cell where it is largest */
    float shifted;      /* the part of the change that a shift of the tile would make */
    float stirred;      /* the part that shifts of its cells, each on its own, would make */
    float texture;      /* the mean square of the first frame's gradient */
} df_tile_survey;
