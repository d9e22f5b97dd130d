/* SPDX-License-Identifier: Apache-2.0 */
/* The classifier reads how well a patch matches. It cannot know that the frames say nothing there,
 * or allow several answers. Such a patch has its flow from elsewhere, so its bound grows with its
 * distance from the patches that prove theirs. */
#include <math.h>
#include <stdlib.h>

#include "quality/quality.h"

/* Pixels of doubt for each pixel of distance. A thing that a hole hides may move by its radius. */
#define HOLE_SLOPE 1.0F
#define PATTERN_SLOPE 0.15F
#define PLAIN_SLOPE 0.02F
#define PROVEN_RESIDUAL_SHARE 0.7F /* of the contrast */
#define ROUNDING_COST 0.05F        /* grey levels */
#define PERIODS 1.5F               /* the next match of a grid may lie on its diagonal */
#define REACH 4.0F                 /* of the search, in pixels of the coarsest level */
/* Of the difference between unrelated places: below the first a block matches, and between two
 * matches of a pattern it rises above the second. Along an edge it does not. */
#define MATCHING_SHARE 0.45F
#define RIDGE_SHARE 0.9F
#define WHOLE_VIEW_SHARE 0.6F /* of the cells with contrast; from it on, all count as a pattern */
enum { BLOCK = 16, BLOCK_ROWS = 8, LONGEST_PERIOD = 16, CELL = 32 }; /* pixels; every second row */

/* Between a block and its shifted self. It stops once that is past the limit. */
static int difference_at(const int16_t *block, ptrdiff_t stride, int x, int y, int limit) {
    int sum = 0;
    for (int row = 0; row < BLOCK_ROWS && sum <= limit; row++, block += 2 * stride) {
        for (int i = 0; i < BLOCK; i++) {
            sum += abs(block[i] - block[y * stride + x + i]);
        }
    }
    return sum;
}

static int difference_by_chance(const int16_t *block, ptrdiff_t stride) {
    int sum = 0, deviations = 0;
    for (int i = 0; i < BLOCK * BLOCK_ROWS; i++) {
        sum += block[i / BLOCK * 2 * stride + i % BLOCK];
    }
    for (int i = 0; i < BLOCK * BLOCK_ROWS; i++) {
        deviations += abs(block[i / BLOCK * 2 * stride + i % BLOCK] - sum / (BLOCK * BLOCK_ROWS));
    }
    return deviations * 6 / 5;
}

static bool has_ridge(const int16_t *block, ptrdiff_t stride, int x, int y, int height) {
    const int steps = df_max(abs(x), abs(y));
    for (int i = 1; i <= steps / 2; i++) {
        const float share = (float)i / (float)steps;
        if (difference_at(block, stride, (int)lroundf(share * (float)x),
                          (int)lroundf(share * (float)y), height) > height) {
            return true;
        }
    }
    return false;
}

/* The shortest shift by which the level repeats itself near a place: 0 if it does not, and -1 if it
 * has no contrast there. */
static float period_near(const df_level *level, int centre_x, int centre_y) {
    const int reach_x = df_min(LONGEST_PERIOD, (level->width - BLOCK) / 2);
    const int reach_y = df_min(LONGEST_PERIOD, level->height - BLOCK);
    if (reach_x < 0 || reach_y < 0) {
        return -1;
    }
    const int left = df_clamp(centre_x - BLOCK / 2, reach_x, level->width - BLOCK - reach_x);
    const int top = df_clamp(centre_y - BLOCK / 2, 0, level->height - BLOCK - reach_y);
    const ptrdiff_t stride = level->stride;
    const int16_t *block =
        level->pixels + level->channels / 2 * level->channel_stride + top * stride + left;
    const float chance = (float)difference_by_chance(block, stride);
    if (chance < BLOCK * BLOCK_ROWS * DF_GREY) {
        return -1;
    }
    const int match = (int)(MATCHING_SHARE * chance), ridge = (int)(RIDGE_SHARE * chance);
    int shortest = INT32_MAX;
    for (int y = 0; y <= reach_y; y++) {
        for (int x = y > 0 ? -reach_x : 1; x <= reach_x; x++) {
            if (x * x + y * y < shortest && difference_at(block, stride, x, y, match) <= match &&
                has_ridge(block, stride, x, y, ridge)) {
                shortest = x * x + y * y;
            }
        }
    }
    return shortest < INT32_MAX ? sqrtf((float)shortest) : 0;
}

/* Fills a value for each patch. */
static void find_periods(const df_level *level, const df_grid *grid, float *periods) {
    const int across = df_max(CELL / grid->stride, 1), down = df_max(CELL / grid->row_stride, 1);
    float with_contrast = 0, repeating = 0, sum = 0;
    for (int top = 0; top < grid->rows; top += down) {
        for (int left = 0; left < grid->columns; left += across) {
            const float period =
                period_near(level, grid->x[left] + CELL / 2, df_patch_y(grid, top) + CELL / 2);
            with_contrast += (float)(period >= 0), repeating += (float)(period > 0);
            sum += fmaxf(period, 0);
            for (int row = top; row < df_min(top + down, grid->rows); row++) {
                for (int column = left; column < df_min(left + across, grid->columns); column++) {
                    periods[row * grid->pitch + column] = period;
                }
            }
        }
    }
    for (int row = 0; repeating > WHOLE_VIEW_SHARE * with_contrast && row < grid->rows; row++) {
        for (float *period = periods + row * grid->pitch;
             period < periods + row * grid->pitch + grid->columns; period++) {
            *period = *period == 0 ? sum / repeating : *period;
        }
    }
}

/* Planes like the grid's, in pixels of its level. */
typedef struct doubts {
    float *values, *slopes, *limits;
} doubts;

static bool lies_in_a_hole(const df_matching *frames, const df_grid *grid, int row, int column) {
    const ptrdiff_t at = row * grid->pitch + column;
    const float half = 0.5F * (float)grid->patch_size;
    const float x = (float)grid->x[column] + half + grid->flow.u[at];
    const float y = (float)df_patch_y(grid, row) + half + grid->flow.v[at];
    const bool stays =
        x > 0 && y > 0 && x < (float)frames->first->width && y < (float)frames->first->height;
    return grid->evidence.cost[at] >= DF_UNSEEN_COST &&
           (frames->first->has_holes || frames->second->has_holes) &&
           (stays || grid->evidence.xx[at] + grid->evidence.yy[at] == 0);
}

/* The limits hold the periods at first. */
static void sort_patches(const df_matching *frames, const df_grid *grid, float reach, doubts all) {
    for (int row = 0; row < grid->rows; row++) {
        for (int column = 0; column < grid->columns; column++) {
            const ptrdiff_t at = row * grid->pitch + column;
            const bool is_hole = lies_in_a_hole(frames, grid, row, column),
                       repeats = all.limits[at] > 0;
            const float contrast = sqrtf(grid->evidence.xx[at] + grid->evidence.yy[at]);
            const bool is_proven =
                grid->evidence.cost[at] + ROUNDING_COST < PROVEN_RESIDUAL_SHARE * contrast;
            all.values[at] = is_proven && !repeats ? 0 : INFINITY;
            all.slopes[at] = is_hole ? HOLE_SLOPE : repeats ? PATTERN_SLOPE : PLAIN_SLOPE;
            all.limits[at] = is_hole ? reach : repeats ? PERIODS * all.limits[at] : 0;
        }
    }
}

/* From the top left corner to the other, or back. */
static void spread(const df_grid *grid, doubts all, int direction) {
    for (int i = 0; i < grid->rows; i++) {
        for (int k = 0; k < grid->columns; k++) {
            const ptrdiff_t at = direction > 0
                                     ? i * grid->pitch + k
                                     : (grid->rows - 1 - i) * grid->pitch + grid->columns - 1 - k;
            const float beside =
                k > 0 ? all.values[at - direction] + all.slopes[at] * (float)grid->stride
                      : INFINITY;
            const float before = i > 0 ? all.values[at - direction * grid->pitch] +
                                             all.slopes[at] * (float)grid->row_stride
                                       : INFINITY;
            const float least = beside < before ? beside : before;
            all.values[at] = least < all.values[at] ? least : all.values[at];
        }
    }
}

void df_add_doubts(const df_job *job, const df_matching *frames, const df_grid *grid,
                   bool proves_nothing) {
    const doubts all = {grid->spare.v, grid->grey, grid->weight};
    const float reach = ldexpf(REACH, job->coarsest - grid->scale);
    find_periods(frames->first, grid, all.limits);
    sort_patches(frames, grid, reach, all);
    spread(grid, all, 1);
    spread(grid, all, -1);
    for (int row = 0; row < grid->rows; row++) {
        for (ptrdiff_t at = row * grid->pitch; at < row * grid->pitch + grid->columns; at++) {
            const float doubt = proves_nothing && all.values[at] > 0
                                    ? fmaxf(reach, all.limits[at])
                                    : fminf(all.values[at], all.limits[at]);
            if (doubt > 0) {
                grid->spare.u[at] =
                    fmaxf(grid->spare.u[at], log2f(doubt) + (float)(grid->scale - job->finest));
            }
        }
    }
}
