/* SPDX-License-Identifier: Apache-2.0 */
/* A cut needs evidence that the scenes differ, and few matches are not that. So frames whose
 * patches prove too little get two more looks. */
#include <math.h>
#include <stdlib.h>

#include "common/levels.h"
#include "quality/quality.h"

/* The least at which frames count as one scene. */
#define AGREEING_STEPS 0.5F     /* correlation of the steps between pixels, along the flow */
#define SHARED_HISTOGRAM 0.745F /* in the mean of the four quadrants */
#define ALIKE_LAYOUT 0.3F       /* correlation of the pixels, in place */
#define ALIKE_STEPS 0.25F       /* that of their steps; it is far less likely by chance */
#define BEST_QUALITY 0.3F       /* that such evidence gives */
/* Grey levels, and a share of the mean change: what has changed by less is a banner or a bar. */
#define LEAST_CHANGE 0.5F
#define LEAST_CHANGE_SHARE 0.08F
#define UNCHANGED_STEP_SHARE 0.1F /* of a step's square */
#define STANDING_MOTION 0.2F      /* pixels */
#define LEAST_VARIANCE 0.1F       /* squared grey levels */
enum { BINS = 16, MOST_SAMPLES = 3000, BANNER_RIM = 2 };

typedef struct moments {
    double count, a, b, aa, ab, bb;
} moments;

static void add_pair(moments *sums, double a, double b) {
    *sums = (moments){sums->count + 1,  sums->a + a,      sums->b + b,
                      sums->aa + a * a, sums->ab + a * b, sums->bb + b * b};
}

static float correlation_of(const moments *sums) {
    const double n = sums->count + DF_TINY, least = LEAST_VARIANCE * n;
    return (float)((sums->ab - sums->a * sums->b / n) /
                   sqrt((sums->aa - sums->a * sums->a / n + least) *
                        (sums->bb - sums->b * sums->b / n + least)));
}

/* Of the middle channel. The level's padding may be read. */
static const int16_t *pixel_at(const df_level *level, int x, int y) {
    return level->pixels + level->channels / 2 * level->channel_stride + y * level->stride + x;
}

static float grey_of(const int16_t *pixel) { return (float)*pixel * (1.0F / DF_GREY); }

/* To the next column and the next row. Returns false where there is no data. */
static bool steps_at(const df_level *level, int x, int y, float steps[2]) {
    const int16_t *pixel = pixel_at(level, x, y);
    steps[0] = grey_of(pixel + 1) - grey_of(pixel);
    steps[1] = grey_of(pixel + level->stride) - grey_of(pixel);
    return pixel[0] & pixel[1] & pixel[level->stride] & DF_HAS_DATA;
}

static bool steps_between(const df_level *level, float x, float y, float steps[2]) {
    if (!(x >= 0 && y >= 0 && x < (float)(level->width - 1) && y < (float)(level->height - 1))) {
        return false;
    }
    const int column = (int)x, row = (int)y;
    float corners[4][2];
    bool has_data = true;
    for (int i = 0; i < 4; i++) {
        has_data &= steps_at(level, column + i % 2, row + i / 2, corners[i]);
    }
    const float across = x - (float)column, down = y - (float)row;
    for (int k = 0; k < 2; k++) {
        const float top = corners[0][k] + across * (corners[1][k] - corners[0][k]),
                    bottom = corners[2][k] + across * (corners[3][k] - corners[2][k]);
        steps[k] = top + down * (bottom - top);
    }
    return has_data;
}

static float squared_distance(const float a[2], const float b[2]) {
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

static int sample_spacing(const df_level *level) {
    return 1 + (int)sqrtf((float)df_count_data(level) / MOST_SAMPLES);
}

static float quality_from(float evidence) {
    return evidence >= 1
               ? fminf((float)DISFLOW_CUT_QUALITY * 1.01F * evidence * evidence, BEST_QUALITY)
               : 0;
}

/* As on a banner, or on the edge of a letter before a ground that has changed. */
static bool has_stayed(const float own[2], const float in_place[2], float u, float v) {
    return squared_distance(own, in_place) <=
               UNCHANGED_STEP_SHARE * squared_distance(own, (const float[]){0, 0}) ||
           (own[0] * in_place[0] + own[1] * in_place[1] > 0 &&
            u * u + v * v < STANDING_MOTION * STANDING_MOTION);
}

float df_quality_by_agreement(const df_level *first, const df_level *second, const df_flow *flow) {
    assert(df_has_size_of(flow, first));
    moments sums = {0};
    const int spacing = sample_spacing(first), step = spacing + (spacing > 1);
    for (int y = 0; y < first->height - 1; y += spacing) {
        for (int x = y / spacing % step; x < first->width - 1; x += step) {
            float own[2], in_place[2], moved[2];
            const ptrdiff_t at = y * flow->stride + x;
            if (steps_at(first, x, y, own) && steps_at(second, x, y, in_place) &&
                !has_stayed(own, in_place, flow->u[at], flow->v[at]) &&
                steps_between(second, (float)x + flow->u[at], (float)y + flow->v[at], moved)) {
                add_pair(&sums, own[0], moved[0]);
                add_pair(&sums, own[1], moved[1]);
            }
        }
    }
    return quality_from(correlation_of(&sums) / AGREEING_STEPS);
}

static float change_at(const df_level *first, const df_level *second, int x, int y) {
    return fabsf(grey_of(pixel_at(first, x, y)) - grey_of(pixel_at(second, x, y)));
}

/* Banners are found a block of the level at a time. Its planes have a margin on each side. */
enum { LINE_REACH = 3, MARGIN = LINE_REACH + BANNER_RIM, BLOCK_COLUMNS = 80, BLOCK_ROWS = 64 };
enum { STAYING_SPAN = BLOCK_COLUMNS + 16, CHANGED_SPAN = STAYING_SPAN + 16 };

typedef struct banner_block {
    int left, top, columns, rows;
    /* Whether a line of seven pixels through each has not changed, from BANNER_RIM before. */
    uint8_t stays[BLOCK_ROWS + 2 * BANNER_RIM][STAYING_SPAN];
} banner_block;

static void find_staying_lines(const df_level *first, const df_level *second, int least_change,
                               banner_block *block) {
    uint8_t changed[BLOCK_ROWS + 2 * MARGIN][CHANGED_SPAN] = {{0}};
    const int begin = df_max(block->left - MARGIN, -LINE_REACH),
              end = df_min(block->left + block->columns + MARGIN, first->width + LINE_REACH);
    for (int row = 0; row < block->rows + 2 * MARGIN; row++) {
        const int y = df_clamp(block->top - MARGIN + row, 0, first->height - 1);
        const int16_t *own = pixel_at(first, begin, y), *other = pixel_at(second, begin, y);
        uint8_t *out = changed[row] + (begin - block->left + MARGIN);
        for (int x = 0; x < end - begin; x++) {
            out[x] = (int16_t)abs(own[x] - other[x]) >= (int16_t)least_change;
        }
    }
    for (int row = 0; row < block->rows + 2 * BANNER_RIM; row++) {
        for (int x = 0; x < STAYING_SPAN; x++) {
            uint8_t along = 0, down = 0;
            for (int i = 0; i <= 2 * LINE_REACH; i++) {
                along |= changed[row + LINE_REACH][x + i];
                down |= changed[row + i][x + LINE_REACH];
            }
            block->stays[row][x] = (along & down) ^ 1;
        }
    }
}

static bool is_near_staying_line(const banner_block *block, const df_level *level, int x, int y) {
    const int left = df_max(x - BANNER_RIM, 0), right = df_min(x + BANNER_RIM, level->width - 1);
    const int shift = BANNER_RIM - block->left;
    uint8_t stays = 0;
    for (int i = -BANNER_RIM; i <= BANNER_RIM; i += BANNER_RIM) {
        const uint8_t *row =
            block->stays[df_clamp(y + i, 0, level->height - 1) - block->top + BANNER_RIM];
        stays |= row[left + shift] | row[x + shift] | row[right + shift];
    }
    return stays;
}

typedef struct comparison {
    moments greys, steps;
    float histograms[4][2][BINS + 1];
    float mean, bins_per_grey; /* the bins span four deviations */
} comparison;

static void count_grey(float histogram[BINS + 1], float bin) {
    const float within = bin < 0 ? 0 : bin < BINS - 1 ? bin : BINS - 1;
    const float share = within - (float)(int)within;
    histogram[(int)within] += 1 - share;
    histogram[(int)within + 1] += share;
}

static float shared_by_histograms(const comparison *all) {
    float shared = 0;
    for (int i = 0; i < 4 * BINS; i++) {
        shared +=
            fminf(all->histograms[i / BINS][0][i % BINS], all->histograms[i / BINS][1][i % BINS]);
    }
    return shared / ((float)all->greys.count + DF_TINY);
}

static void compare_block(const df_level *first, const df_level *second, const banner_block *block,
                          int spacing, comparison *all) {
    moments greys = all->greys, slopes = all->steps; /* so that they can stay in registers */
    for (int y = df_round_up(block->top, spacing); y < block->top + block->rows; y += spacing) {
        for (int x = df_round_up(block->left, spacing); x < block->left + block->columns;
             x += spacing) {
            const int16_t *pixels[2] = {pixel_at(first, x, y), pixel_at(second, x, y)};
            if (!(*pixels[0] & *pixels[1] & DF_HAS_DATA) ||
                is_near_staying_line(block, first, x, y)) {
                continue;
            }
            add_pair(&greys, grey_of(pixels[0]), grey_of(pixels[1]));
            const int quadrant = (2 * y >= first->height) * 2 + (2 * x >= first->width);
            for (int i = 0; i < 2; i++) {
                count_grey(all->histograms[quadrant][i],
                           (grey_of(pixels[i]) - all->mean) * all->bins_per_grey + 0.5F * BINS);
            }
            float steps[2][2];
            if (steps_at(first, x, y, steps[0]) && steps_at(second, x, y, steps[1])) {
                add_pair(&slopes, steps[0][0], steps[1][0]);
                add_pair(&slopes, steps[0][1], steps[1][1]);
            }
        }
    }
    all->greys = greys;
    all->steps = slopes;
}

float df_quality_by_likeness(const df_level *first, const df_level *second) {
    const int spacing = sample_spacing(first);
    moments both = {0}; /* of the mean grey, and of the change */
    for (int y = 0; y < first->height; y += spacing) {
        for (int x = 0; x < first->width; x += spacing) {
            if (*pixel_at(first, x, y) & *pixel_at(second, x, y) & DF_HAS_DATA) {
                add_pair(&both, grey_of(pixel_at(first, x, y)), change_at(first, second, x, y));
            }
        }
    }
    const double count = both.count + DF_TINY, mean = both.a / count;
    const float deviation = (float)sqrt(fmax(both.aa / count - mean * mean, 0) + 1);
    const int least_change =
        (int)ceil(DF_GREY * fmax(LEAST_CHANGE, LEAST_CHANGE_SHARE * both.b / count));
    comparison all = {.mean = (float)mean, .bins_per_grey = BINS / (4 * deviation)};
    banner_block block;
    for (block.top = 0; block.top < first->height; block.top += BLOCK_ROWS) {
        for (block.left = 0; block.left < first->width; block.left += BLOCK_COLUMNS) {
            block.rows = df_min(first->height - block.top, BLOCK_ROWS);
            block.columns = df_min(first->width - block.left, BLOCK_COLUMNS);
            find_staying_lines(first, second, least_change, &block);
            compare_block(first, second, &block, spacing, &all);
        }
    }
    /* Two draws of one texture have like histograms, and two landscapes a like layout. */
    return quality_from(fminf(shared_by_histograms(&all) / SHARED_HISTOGRAM,
                              fmaxf(correlation_of(&all.greys) / ALIKE_LAYOUT,
                                    correlation_of(&all.steps) / ALIKE_STEPS)));
}

float df_settle_quality(df_deferred_quality *quality) {
    if (quality->is_open) {
        const df_level *fine = quality->fine, *coarse = quality->coarse;
        const float agreement =
            quality->flow.u ? df_quality_by_agreement(fine, fine + 1, &quality->flow) : 0;
        quality->value = agreement > 0
                             ? agreement
                             : fmaxf(quality->value, df_quality_by_likeness(coarse, coarse + 1));
        quality->is_open = false;
    }
    return quality->value;
}
