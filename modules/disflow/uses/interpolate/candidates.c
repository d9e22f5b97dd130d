/* SPDX-License-Identifier: Apache-2.0 */
/* Near an outline, the motion through a pixel is one of several, and their mean is none of them.
 * So each is tried, and counts by how well the frames agree along it. */
#include <math.h>

#include "base/sample.h"
#include "uses/interpolate/interpolate.h"

enum { SIDE_REACH = 6 }; /* pixels of the level: the flows are also taken from that far aside */
/* Pixels of the level. A candidate that is nowhere this far from the carried motion is left out.
 * Nearer to it, a candidate counts for less, so that leaving it out makes no seam. */
#define LEAST_DEPARTURE 4.0F
#define MISMATCH_FLOOR 2.0F /* grey levels */
/* Of the carried motion's mismatch, where only one frame shows the pixel. */
#define FORGIVEN_SHARE 0.5F
#define LEAST_SHARE 0.03F

/* The part of a plane whose corner is (x, y). Outside, the nearest pixel serves. */
static void copy_tile(const df_flow *shape, const float *plane, int x, int y, float sign,
                      float *restrict out) {
    const int begin = df_clamp(-x, 0, DF_BETWEEN_STRIDE),
              end = df_clamp(shape->width - x, begin, DF_BETWEEN_STRIDE);
    for (int r = 0; r < DF_BETWEEN_SIDE; r++, out += DF_BETWEEN_STRIDE) {
        const float *row = plane + df_clamp(y + r, 0, shape->height - 1) * shape->stride;
        for (int i = 0; i < begin; i++) {
            out[i] = sign * row[0];
        }
        for (int i = begin; i < end; i++) {
            out[i] = sign * row[x + i];
        }
        for (int i = end; i < DF_BETWEEN_STRIDE; i++) {
            out[i] = sign * row[shape->width - 1];
        }
    }
}

static void copy_motion(const df_flow *flow, int x, int y, float sign, df_candidate *out) {
    copy_tile(flow, flow->u, x, y, sign, out->u);
    copy_tile(flow, flow->v, x, y, sign, out->v);
}

enum {
    FIRST_USED = (DF_BETWEEN_RIM - 1) * DF_BETWEEN_STRIDE,
    END_USED = (DF_BETWEEN_SIDE - DF_BETWEEN_RIM + 1) * DF_BETWEEN_STRIDE
};

static float departure_at(const df_candidate *one, const df_candidate *other, int at) {
    return fabsf(one->u[at] - other->u[at]) + fabsf(one->v[at] - other->v[at]);
}

static bool departs(const df_candidate *one, const df_candidate *other) {
    int count = 0;
    for (int at = FIRST_USED; at < END_USED; at++) {
        count += departure_at(one, other, at) > LEAST_DEPARTURE;
    }
    return count > 0;
}

static float weight_of(float mismatch) {
    const float root = 1 / (mismatch * mismatch + MISMATCH_FLOOR * MISMATCH_FLOOR);
    return root * root;
}

/* Turns mismatches into each candidate's share beside those before it. */
static void find_shares(df_candidates *all) {
    const df_candidate *carried = all->each;
    float *total = all->spare;
    for (int at = FIRST_USED; at < END_USED; at++) {
        total[at] = weight_of(carried->weight[at] *
                              (1 - FORGIVEN_SHARE * fabsf(2 * all->second_shares[at] - 1)));
    }
    for (int k = 1; k < all->count; k++) {
        df_candidate *own = &all->each[k];
        for (int at = FIRST_USED; at < END_USED; at++) {
            const float departure = departure_at(own, carried, at) * (1 / LEAST_DEPARTURE);
            const float weight =
                weight_of(own->weight[at]) * (departure < 1 ? departure * departure : 1);
            total[at] += weight;
            own->weight[at] = weight / total[at];
        }
    }
}

void df_find_candidates(const df_job *job, const df_middle *middle, const df_between_tile *tile,
                        df_candidates *all) {
    static const int sides[DF_SIDES][2] = {{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    copy_motion(&middle->motion, tile->x, tile->y, 1, all->each);
    copy_tile(&middle->shares, middle->shares.u, tile->x, tile->y, 1, all->second_shares);
    all->count = 1;
    for (int i = 0; i < 2 * DF_SIDES; i++) {
        df_candidate *next = &all->each[all->count];
        copy_motion(&middle->flows[i % 2], tile->x + SIDE_REACH * sides[i / 2][0],
                    tile->y + SIDE_REACH * sides[i / 2][1], i % 2 ? -1 : 1, next);
        all->count += departs(next, all->each);
    }
    if (all->count > 1) {
        for (int k = 0; k < all->count; k++) {
            df_uses_of(job->kernels)->find_mismatch(tile, &all->each[k], all->spare);
        }
        find_shares(all);
    }
}

bool df_counts_in_rows(const df_candidate *candidate, int row) {
    int count = 0;
    for (int r = row; r < row + 2; r++) {
        const float *shares = candidate->weight + r * DF_BETWEEN_STRIDE + DF_BETWEEN_RIM;
        for (int i = 0; i < DF_BETWEEN_TILE; i++) {
            count += shares[i] > LEAST_SHARE;
        }
    }
    return count > 0;
}
