/* SPDX-License-Identifier: Apache-2.0 */
#include "tiles/tiles.h"

#include <math.h>

#include "base/job.h"

#define STILL_SPEED 0.2F /* pixels of the frame */
/* Squared grey levels. The least noise allows for codecs, which copy most of a still picture
 * exactly and code the rest anew. From level 2 on, halving has averaged that away. */
#define LEAST_NOISE 0.4F
#define LEAST_COARSE_NOISE 0.004F
#define MOST_NOISE 9.0F
/* No cell of a still tile has changed by more than this many times the noise, plus this share of
 * its texture, for the ringing at edges. */
#define CHANGE_OVER_NOISE 12.0F
#define CHANGE_PER_TEXTURE 0.1F
/* Nor would shifts of its cells, as fine eddies make, explain more than this share of its change.
 * A codec's own make this many squared grey levels. */
#define STIRRED_SHARE 0.13F
#define LEAST_STIRRING 0.2F
/* Noise stirs a tile's cells each its own way, and motion stirs neighbours alike. The coherent
 * change of noise is at most this share of the stirring, as its grains straddle the cells. */
#define COHERENT_SHARE_OF_NOISE 0.04F
/* Its standard deviation in one tile, over the stirring: the root of 28 products, over 32 squares.
 */
#define COHERENT_DEVIATION 0.165F
/* How many of those are significant: among the many tiles of a fine level, and in the few wide
 * neighbourhoods of a coarse one. */
#define FINE_DEVIATIONS 3.5F
#define COARSE_DEVIATIONS 2.0F
/* Pixels of the frame. Below level 2, where a codec's own jitter shows, each adds as much again. */
#define NEGLIGIBLE_MOTION 0.009F
#define GRAIN 12.0F       /* squared grey levels a pixel, about along the weakest direction */
#define GRAINY_SHARE 0.5F /* of the patches */
enum { GRAIN_ROW_STEP = 3 };
#define NANOSECONDS_PER_TILE 100.0

static df_tiles shaped(df_tiles tiles, int width, int height) {
    return (df_tiles){false, tiles.skipped, tiles.interior,
                      (width + DF_TILE_WIDTH - 1) / DF_TILE_WIDTH,
                      (height + DF_TILE_HEIGHT - 1) / DF_TILE_HEIGHT};
}

void df_lay_out_tiling(const df_job *job, df_tiling *tiling, df_arena *arena) {
    const df_tiles finest = shaped((df_tiles){0}, df_level_side(job->width, job->finest),
                                   df_level_side(job->height, job->finest));
    const uint64_t count = (uint64_t)finest.columns * (uint64_t)finest.rows;
    tiling->still.skipped = df_allocate(arena, count);
    tiling->still.interior = df_allocate(arena, count);
    tiling->still_or_plain.skipped = df_allocate(arena, count);
    tiling->still_or_plain.interior = df_allocate(arena, count);
    tiling->evidence = df_allocate(arena, count * sizeof(df_tile_evidence));
}

typedef struct surveying {
    const df_level *first, *second;
    const df_flow *coarser;
    float pixel_size; /* of the coarser level */
    const df_tiling *tiling;
} surveying;

static void survey_rows(const df_job *job, const void *argument, int begin, int end,
                        void *scratch) {
    (void)scratch;
    const surveying *work = argument;
    df_tile_evidence *tile =
        work->tiling->evidence + (ptrdiff_t)begin * work->tiling->still.columns;
    for (int top = begin * DF_TILE_HEIGHT; top < end * DF_TILE_HEIGHT; top += DF_TILE_HEIGHT) {
        for (int left = 0; left < work->first->width; left += DF_TILE_WIDTH, tile++) {
            tile->speed =
                work->pixel_size * job->kernels->tile_speed(work->coarser, left / 2, top / 2);
            if (tile->speed < STILL_SPEED) {
                tile->frames = job->kernels->survey_tile(work->first, work->second, left, top);
            }
        }
    }
}

/* From a harmonic mean over the slow tiles, which the quiet ones decide. */
static float measure_noise(const df_tile_evidence *tiles, int count, float least) {
    float slow = DF_TINY, inverses = DF_TINY;
    for (int i = 0; i < count; i++) {
        if (tiles[i].speed < STILL_SPEED) {
            slow++;
            inverses += 1 / sqrtf(tiles[i].frames.change + least);
        }
    }
    return fminf(slow * slow / (inverses * inverses), MOST_NOISE);
}

static bool is_quiet(const df_tile_evidence *tile, float noise) {
    return tile->speed < STILL_SPEED &&
           tile->frames.stirred <= STIRRED_SHARE * tile->frames.change + LEAST_STIRRING &&
           tile->frames.worst_change <
               CHANGE_OVER_NOISE * noise + CHANGE_PER_TEXTURE * tile->frames.texture;
}

/* Whether the quiet tiles within reach of one show more motion than noise would. A ripple far below
 * the noise shows only in several together. */
static bool shows_motion(const df_tiling *tiling, int row, int column, int reach, float negligible,
                         float deviations) {
    const df_tiles *tiles = &tiling->still;
    float excess = 0, squares = 0;
    for (int y = df_max(row - reach, 0); y <= df_min(row + reach, tiles->rows - 1); y++) {
        for (int x = df_max(column - reach, 0); x <= df_min(column + reach, tiles->columns - 1);
             x++) {
            const df_tile_evidence *tile = &tiling->evidence[y * tiles->columns + x];
            if (tile->is_quiet) {
                excess += tile->frames.coherent - COHERENT_SHARE_OF_NOISE * tile->frames.stirred -
                          0.5F * negligible * negligible * tile->frames.texture;
                squares += tile->frames.stirred * tile->frames.stirred;
            }
        }
    }
    return excess > 0 && excess > deviations * COHERENT_DEVIATION * sqrtf(squares);
}

/* What moves on one level also moves on the finer ones, where noise may hide it. The coarser tiles
 * lie in the same array, so this goes backwards. */
static void find_motion(const df_tiling *tiling, int scale, int coarser_columns) {
    const int reach = df_clamp(scale, 1, 2);
    const float negligible = ldexpf(NEGLIGIBLE_MOTION * (float)df_max(3 - scale, 1), -scale);
    for (int row = tiling->still.rows - 1; row >= 0; row--) {
        for (int column = tiling->still.columns - 1; column >= 0; column--) {
            df_tile_evidence *tile = &tiling->evidence[row * tiling->still.columns + column];
            tile->moves = tile->is_quiet &&
                          ((coarser_columns > 0 &&
                            tiling->evidence[row / 2 * coarser_columns + column / 2].moves) ||
                           shows_motion(tiling, row, column, 0, negligible, FINE_DEVIATIONS) ||
                           shows_motion(tiling, row, column, reach, negligible,
                                        scale < 2 ? FINE_DEVIATIONS : COARSE_DEVIATIONS));
        }
    }
}

static void skip(df_tiles *tiles, int index, bool skipped) {
    tiles->skipped[index] = skipped;
    tiles->any_skipped |= skipped;
}

static bool is_interior(const df_tiles *tiles, int row, int column) {
    for (int y = df_max(row - 1, 0); y < df_min(row + 2, tiles->rows); y++) {
        for (int x = df_max(column - 1, 0); x < df_min(column + 2, tiles->columns); x++) {
            if (!tiles->skipped[y * tiles->columns + x]) {
                return false;
            }
        }
    }
    return true;
}

/* From a 0 or 1 for each skipped tile, to both sets. */
static void count_runs(const df_tiles *tiles) {
    for (int row = 0; tiles->any_skipped && row < tiles->rows; row++) {
        for (int column = tiles->columns - 1, skipped = 0, interior = 0; column >= 0; column--) {
            const int at = row * tiles->columns + column;
            skipped = tiles->skipped[at] ? df_min(skipped + 1, UINT8_MAX) : 0;
            interior =
                skipped && is_interior(tiles, row, column) ? df_min(interior + 1, UINT8_MAX) : 0;
            tiles->skipped[at] = (uint8_t)skipped;
            tiles->interior[at] = (uint8_t)interior;
        }
    }
}

void df_find_still_tiles(const df_job *job, const df_level *first, const df_level *second,
                         const df_flow *coarser, int scale, df_tiling *tiling) {
    assert(coarser->width == (first->width + 1) / 2);
    const int coarser_columns = tiling->still.columns; /* 0 until a level has had tiles */
    tiling->still = shaped(tiling->still, first->width, first->height);
    const int count = tiling->still.columns * tiling->still.rows;
    df_parallel(job, tiling->still.rows, NANOSECONDS_PER_TILE * count, survey_rows,
                &(surveying){first, second, coarser, (float)(2 << scale), tiling});
    const float noise =
        measure_noise(tiling->evidence, count, scale < 2 ? LEAST_NOISE : LEAST_COARSE_NOISE);
    for (int i = 0; i < count; i++) {
        tiling->evidence[i].is_quiet = is_quiet(&tiling->evidence[i], noise);
    }
    find_motion(tiling, scale, coarser_columns);
    for (int i = 0; i < count; i++) {
        skip(&tiling->still, i, tiling->evidence[i].is_quiet && !tiling->evidence[i].moves);
    }
    count_runs(&tiling->still);
}

/* The first patch whose centre lies at or after a pixel. */
static int first_patch_from(int pixel, int size, int stride) {
    return df_max(pixel - size / 2 + stride - 1, 0) / stride;
}

static bool is_plain(const df_grid *grid, int left, int top, float gradient) {
    const int size = grid->patch_size;
    const int begin = df_min(first_patch_from(left, size, grid->stride), grid->columns - 1);
    const int end = df_clamp(first_patch_from(left + DF_TILE_WIDTH, size, grid->stride), begin + 1,
                             grid->columns);
    const int bottom =
        df_min(first_patch_from(top + DF_TILE_HEIGHT, size, grid->row_stride), grid->rows);
    int row = df_min(first_patch_from(top, size, grid->row_stride), grid->rows - 1);
    float excess = 0;
    do {
        const df_evidence patches = df_evidence_row(grid, row);
        float sum = 0;
        for (int column = begin; column < end; column++) {
            sum += patches.xx[column] + patches.yy[column];
        }
        excess += sum - gradient * gradient * (float)(end - begin);
    } while (++row < bottom);
    return excess < 0;
}

void df_find_plain_tiles(const df_grid *grid, float gradient, df_tiling *tiling) {
    df_tiles *tiles = &tiling->still_or_plain;
    *tiles =
        shaped(*tiles, tiling->still.columns * DF_TILE_WIDTH, tiling->still.rows * DF_TILE_HEIGHT);
    for (int row = 0, at = 0; row < tiles->rows; row++) {
        for (int column = 0; column < tiles->columns; column++, at++) {
            skip(tiles, at,
                 tiling->evidence[at].is_quiet ||
                     (gradient > 0 && tiling->evidence[at].speed >= STILL_SPEED &&
                      is_plain(grid, column * DF_TILE_WIDTH, row * DF_TILE_HEIGHT, gradient)));
        }
    }
    count_runs(tiles);
}

bool df_is_grainy(const df_grid *grid) {
    int patches = 0, grainy = 0;
    for (int row = 0; row < grid->rows; row += GRAIN_ROW_STEP, patches += grid->columns) {
        const df_evidence at = df_evidence_row(grid, row);
        for (int x = 0; x < grid->columns; x++) {
            grainy += at.xx[x] * at.yy[x] - at.xy[x] * at.xy[x] > GRAIN * (at.xx[x] + at.yy[x]);
        }
    }
    return (float)grainy > GRAINY_SHARE * (float)patches;
}
