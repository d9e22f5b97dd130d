/* SPDX-License-Identifier: Apache-2.0 */
/* The descent reaches two pixels. But the coarsest level is so small that every whole shift of it
 * can be tried, on a sample of its pixels. */
#include <math.h>
#include <stdlib.h>

#include "common/levels.h"
#include "search/search.h"

enum { SAMPLES = 127, SHUFFLE = 49 }; /* coprime, so that the first few already lie all over */
enum { LEAST_SEEN = SAMPLES / 3, NEAR = 2, FARTHEST = 12 };
/* Of the extent of the data. A mask may leave a window that is small beside the motion. */
#define REACH 0.3F
#define WINDOW_REACH 0.42F
/* Mismatches are 1 less the correlation. Below the first two, the frames already lie on each other.
 */
#define ALIGNED 0.25F
#define WINDOW_ALIGNED 0.08F
#define LARGEST_MISMATCH 0.35F
#define CLEARLY_BETTER 0.5F  /* of the mismatch near rest */
#define RIVAL_MARGIN 0.12F   /* a second match that is this near the best makes a pattern */
#define RIDGE 0.2F           /* between two matches, above the worse */
#define LEAST_GAIN 2         /* grey levels, by which a sample matches better than at rest */
#define LEAST_GAINING 0.2F   /* of the samples */
#define NOISE_VARIANCE 0.25F /* squared grey levels */

typedef struct sample {
    int x, y, grey;
} sample;

typedef struct sample_set {
    sample all[SAMPLES];
    int reach_x, reach_y;
} sample_set;

/* Evenly among the pixels that have data. Returns false if there are none. */
static bool take_samples(const df_level *level, sample_set *set) {
    const int64_t count = df_count_data(level);
    int left = level->width, right = 0, taken = 0;
    int64_t passed = 0;
    const int step = level->has_holes ? 1 : level->width; /* a whole row is passed at once */
    for (int y = 0; y < level->height; y++) {
        const int16_t *row = level->pixels + y * level->stride;
        for (int start = 0; start < level->width; start += step) {
            const int64_t before = passed;
            passed += row[start] & DF_HAS_DATA ? step * SAMPLES : 0;
            for (; taken < SAMPLES && taken * count < passed; taken++) {
                const int x = start + (int)((taken * count - before) / SAMPLES);
                set->all[taken * SHUFFLE % SAMPLES] = (sample){x, y, row[x]};
                left = df_min(left, x), right = df_max(right, x);
            }
        }
    }
    if (taken < SAMPLES) {
        return false;
    }
    const int height = set->all[SAMPLES - SHUFFLE].y - set->all[0].y;
    const float reach = level->has_holes ? WINDOW_REACH : REACH;
    set->reach_x = df_min((int)(reach * (float)(right - left) + 1), FARTHEST);
    set->reach_y = df_min((int)(reach * (float)height + 1), FARTHEST);
    return true;
}

typedef struct moments {
    int64_t count, a, b, aa, ab, bb;
} moments;

static float mismatch_of(const moments *sums) {
    const int64_t n = sums->count;
    const float noise = NOISE_VARIANCE * DF_GREY * DF_GREY * (float)(n * n);
    return 1 - ((float)(n * sums->ab - sums->a * sums->b) + noise) /
                   sqrtf(((float)(n * sums->aa - sums->a * sums->a) + noise) *
                         ((float)(n * sums->bb - sums->b * sums->b) + noise));
}

/* Without DF_HAS_DATA outside the level. */
static int counterpart(const df_level *second, const sample *at, df_shift shift) {
    const int x = at->x + shift.x, y = at->y + shift.y;
    const bool is_inside =
        (unsigned)x < (unsigned)second->width && (unsigned)y < (unsigned)second->height;
    return is_inside ? second->pixels[y * second->stride + x] : 0;
}

/* It gives up early on a shift that is far above the limit. */
static float mismatch_at(const sample_set *set, const df_level *second, df_shift shift,
                         float limit) {
    moments sums = {0};
    int next_look = 8;
    float leeway = 0.45F;
    for (const sample *at = set->all; at < set->all + SAMPLES; at++) {
        const int64_t a = at->grey, b = counterpart(second, at, shift);
        if (b & DF_HAS_DATA) {
            sums = (moments){sums.count + 1,  sums.a + a,      sums.b + b,
                             sums.aa + a * a, sums.ab + a * b, sums.bb + b * b};
        }
        if (sums.count == next_look) {
            if (mismatch_of(&sums) > limit + leeway) {
                return INFINITY;
            }
            next_look *= 2, leeway *= 0.6F;
        }
    }
    return sums.count < LEAST_SEEN ? INFINITY : mismatch_of(&sums);
}

/* A regular pattern has several matches, with ridges between them. An edge has a valley. */
static bool has_rival(const sample_set *set, const df_level *second, df_shift best, float limit) {
    for (int y = -set->reach_y; y <= set->reach_y; y++) {
        for (int x = -set->reach_x; x <= set->reach_x; x++) {
            const float ridge = mismatch_at(set, second, (df_shift){x, y}, limit) + RIDGE;
            for (int i = 1; ridge < limit + RIDGE && i < 4; i++) {
                const df_shift between = {(i * x + (4 - i) * best.x) / 4,
                                          (i * y + (4 - i) * best.y) / 4};
                if (mismatch_at(set, second, between, ridge) > ridge) {
                    return true;
                }
            }
        }
    }
    return false;
}

/* A lone thing decides the correlation in a plain frame, but its motion is not the frame's. */
static bool is_widespread(const sample_set *set, const df_level *second, df_shift shift) {
    int seen = 0, gaining = 0;
    for (const sample *at = set->all; at < set->all + SAMPLES; at++) {
        const int moved = counterpart(second, at, shift),
                  still = counterpart(second, at, (df_shift){0, 0});
        if (moved & still & DF_HAS_DATA) {
            seen++;
            gaining += abs(moved - at->grey) + LEAST_GAIN * DF_GREY < abs(still - at->grey);
        }
    }
    return (float)gaining > LEAST_GAINING * (float)seen;
}

df_shift df_find_far_shift(const df_level *first, const df_level *second) {
    df_shift best = {0, 0};
    sample_set set;
    if (!take_samples(first, &set)) {
        return best;
    }
    float near = fminf(mismatch_at(&set, second, best, 1), 1);
    /* In a window, few patches can pass a find on, so they need a closer start. */
    const int radius = first->has_holes ? 1 : NEAR;
    const float aligned = first->has_holes ? WINDOW_ALIGNED : ALIGNED;
    for (int y = -radius; y <= radius; y++) {
        for (int x = -radius; near > aligned && x <= radius; x++) {
            near = fminf(near, mismatch_at(&set, second, (df_shift){x, y}, near));
        }
    }
    float least = fminf(CLEARLY_BETTER * near, LARGEST_MISMATCH);
    for (int y = -set.reach_y; near > aligned && y <= set.reach_y; y++) {
        const float height = (float)y / ((float)set.reach_y + 0.5F);
        const int reach_x = (int)(((float)set.reach_x + 0.5F) * sqrtf(1 - height * height));
        for (int x = -reach_x; x <= reach_x; x++) {
            const float mismatch = mismatch_at(&set, second, (df_shift){x, y}, least);
            if (mismatch < least) {
                least = mismatch, best = (df_shift){x, y};
            }
        }
    }
    const bool is_sure = (best.x || best.y) && is_widespread(&set, second, best) &&
                         !has_rival(&set, second, best, least + RIVAL_MARGIN);
    return is_sure ? best : (df_shift){0, 0};
}
