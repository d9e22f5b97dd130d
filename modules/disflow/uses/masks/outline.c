/* SPDX-License-Identifier: Apache-2.0 */
/* A thing turns and shows new sides, so the first frame's pixels cannot cover it. Its last cover is
 * moved along the flow, and four kinds of evidence are added up as log odds. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "base/sample.h"
#include "uses/fields/bilinear.h"
#include "uses/masks/masks.h"

/* The most that each gives. A trusted flow and a sure anchor each outweigh any one of the others.
 */
#define CARRIED_ODDS 6.0F
#define ANCHOR_ODDS 6.0F
#define COLOUR_ODDS 4.0F
#define MOTION_ODDS 4.0F
#define WHOLE_MOTION_ODDS 5.0F
#define FAR_ODDS 6.0F /* against a pixel that is neither near the thing nor anchored to it */
/* In units: how far the thing may grow in a frame, its surroundings, and the blur of evidence. */
enum { NEAR_REACH = 8, AROUND_REACH = 20, EVIDENCE_REACH = 2 };
#define NEAR_SHARE 0.05F   /* of the pixels within reach, from which a pixel is near */
#define AROUND_SHARE 0.01F /* likewise */
#define COLOUR_RATE 0.2F   /* the latest frame's share in the histograms */
#define RARE_COLOUR 1e-4F
#define LEAST_SHARE 0.02F
#define LEAST_WEIGHT 1e-3F /* above what rounding leaves in a running sum */

/* One thing's box, and packed planes of that size. */
typedef struct window {
    const df_sighting *seen;
    df_thing *thing;
    int index, width, height, pixels, unit;
    float *share, *odds, *planes[3], *motion, *spare;
} window;

static window window_of(const df_outlining *state, int index) {
    df_thing *thing = &state->things[index];
    const int width = thing->box.right - thing->box.left,
              height = thing->box.bottom - thing->box.top;
    const ptrdiff_t pixels = (ptrdiff_t)width * height;
    float *work = state->work;
    return (window){&state->seen,
                    thing,
                    index,
                    width,
                    height,
                    (int)pixels,
                    df_mask_unit(&state->seen),
                    work,
                    work + pixels,
                    {work + 2 * pixels, work + 3 * pixels, work + 4 * pixels},
                    work + 5 * pixels,
                    work + 6 * pixels};
}

static ptrdiff_t in_frame(const window *own, int at) {
    const df_box *box = &own->thing->box;
    return (ptrdiff_t)(box->top + at / own->width) * own->seen->width + box->left + at % own->width;
}

static void blur(const window *own, float *plane, int reach) {
    df_blur_box(plane, own->width, own->height, reach * own->unit, own->spare);
}

static const float *blurred_share(const window *own, int reach) {
    blur(own, memcpy(own->planes[0], own->share, (size_t)own->pixels * sizeof(float)), reach);
    return own->planes[0];
}

static void learn_colours(const window *own, float rate) {
    const float *around = blurred_share(own, AROUND_REACH);
    float counts[2][DF_COLOUR_BINS] = {{0}}, totals[2] = {0};
    for (int at = 0; at < own->pixels; at++) {
        const float weights[2] = {own->share[at],
                                  around[at] > AROUND_SHARE ? 1 - own->share[at] : 0};
        const int bin = own->seen->bins[in_frame(own, at)];
        for (int side = 0; side < 2; side++) {
            counts[side][bin] += weights[side];
            totals[side] += weights[side];
        }
    }
    for (int side = 0; side < 2; side++) {
        float *colours = own->thing->colours[side];
        for (int bin = 0; totals[side] >= 1 && bin < DF_COLOUR_BINS; bin++) {
            colours[bin] += rate * (counts[side][bin] / totals[side] - colours[bin]);
        }
    }
}

static void carry_share(const window *own, df_cover last) {
    const df_sighting *seen = own->seen;
    const df_box box = own->thing->box;
    for (int y = box.top, at = 0; y < box.bottom; y++) {
        for (int x = box.left; x < box.right; x++, at++) {
            const float *back = seen->back[(ptrdiff_t)y * seen->width + x];
            const df_taps across = df_taps_at((float)x + back[0], seen->width),
                          down = df_taps_at((float)y + back[1], seen->height);
            float corners[4];
            for (int i = 0; i < 4; i++) {
                const ptrdiff_t from =
                    (ptrdiff_t)down.index[i / 2] * seen->width + across.index[i % 2];
                corners[i] = last.things[from] == own->index ? last.shares[from] : 0;
            }
            own->share[at] = df_interpolate(corners, across, down);
        }
    }
}

/* How far each pixel's motion is from the mean of the thing's around it, or of the ground's. */
static void measure_strays(const window *own, bool of_thing, float *out) {
    for (int at = 0; at < own->pixels; at++) {
        const ptrdiff_t there = in_frame(own, at);
        const float weight =
            own->seen->trust[there] * (of_thing ? own->share[at] : 1 - own->share[at]);
        own->planes[0][at] = weight * own->seen->back[there][0];
        own->planes[1][at] = weight * own->seen->back[there][1];
        own->planes[2][at] = weight;
    }
    for (int i = 0; i < 3; i++) {
        blur(own, own->planes[i], AROUND_REACH);
    }
    for (int at = 0; at < own->pixels; at++) {
        const float *back = own->seen->back[in_frame(own, at)], weight = own->planes[2][at];
        const float scale = weight > LEAST_WEIGHT / AROUND_REACH ? 1 / weight : 0;
        const float u = back[0] - own->planes[0][at] * scale,
                    v = back[1] - own->planes[1][at] * scale;
        out[at] = sqrtf(u * u + v * v);
    }
}

/* The flow of the thing as a whole. */
static void find_mean_motion(const window *own, float mean[2]) {
    double sums[2] = {0}, total = LEAST_WEIGHT;
    for (int at = 0; at < own->pixels; at++) {
        const ptrdiff_t there = in_frame(own, at);
        const float weight = own->seen->trust[there] * own->share[at];
        sums[0] += weight * own->seen->back[there][0];
        sums[1] += weight * own->seen->back[there][1];
        total += weight;
    }
    mean[0] = (float)(sums[0] / total);
    mean[1] = (float)(sums[1] / total);
}

static void weigh_colour_and_motion(const window *own) {
    float whole[2];
    find_mean_motion(own, whole);
    float by_colour[DF_COLOUR_BINS];
    for (int bin = 0; bin < DF_COLOUR_BINS; bin++) {
        const float odds = 2 * logf((own->thing->colours[0][bin] + RARE_COLOUR) /
                                    (own->thing->colours[1][bin] + RARE_COLOUR));
        by_colour[bin] = fminf(fmaxf(odds, -COLOUR_ODDS), COLOUR_ODDS);
    }
    measure_strays(own, true, own->motion);
    measure_strays(own, false, own->odds);
    for (int at = 0; at < own->pixels; at++) {
        const float from_thing = own->motion[at], from_ground = own->odds[at];
        const ptrdiff_t there = in_frame(own, at);
        const float *back = own->seen->back[there], unit = (float)own->unit;
        const float u = back[0] - whole[0], v = back[1] - whole[1],
                    from_whole = sqrtf(u * u + v * v);
        /* Without this, crumbs that the thing leaves on the ground would pass for limbs at rest. It
         * counts only where a pixel clearly has one of the two motions. */
        const float kinship = (from_ground - from_whole) /
                              (from_ground + from_whole + unit +
                               3 * (from_ground < from_whole ? from_ground : from_whole));
        own->odds[at] =
            by_colour[own->seen->bins[there]] +
            MOTION_ODDS * (from_ground - from_thing) / (from_ground + from_thing + unit) +
            WHOLE_MOTION_ODDS * own->seen->trust[there] * kinship;
    }
    blur(own, own->odds, EVIDENCE_REACH);
}

static void settle_share(const window *own) {
    const float *within_reach = blurred_share(own, NEAR_REACH);
    for (int at = 0; at < own->pixels; at++) {
        const ptrdiff_t there = in_frame(own, at);
        const float nearness = within_reach[at] < NEAR_SHARE ? within_reach[at] / NEAR_SHARE : 1;
        const float likeness = own->seen->likeness[there];
        const bool is_anchored = own->seen->anchors[there] == own->index;
        const float odds = CARRIED_ODDS * own->seen->trust[there] * (2 * own->share[at] - 1) +
                           ANCHOR_ODDS * (is_anchored ? likeness : -likeness) +
                           nearness * own->odds[at] -
                           FAR_ODDS * (1 - nearness) * (is_anchored ? 1 - likeness : 1);
        own->share[at] = 1 / (1 + expf(-odds));
    }
}

static void claim_pixels(const window *own, df_cover cover) {
    for (int at = 0; at < own->pixels; at++) {
        const ptrdiff_t there = in_frame(own, at);
        if (own->share[at] > LEAST_SHARE && own->share[at] > cover.shares[there]) {
            cover.things[there] = (uint16_t)own->index;
            cover.shares[there] = own->share[at];
        }
    }
}

static void include_pixel(df_box *box, int x, int y) {
    *box = (df_box){df_min(box->left, x), df_min(box->top, y), df_max(box->right, x + 1),
                    df_max(box->bottom, y + 1)};
}

/* Around what is anchored to each thing, and what the flow brings from its last cover. A thing that
 * is nowhere gets an empty box. */
static void find_boxes(df_outlining *state, bool has_last) {
    const df_sighting *seen = &state->seen;
    const int margin = AROUND_REACH * df_mask_unit(seen);
    for (int i = 0; i <= state->count; i++) {
        state->things[i].box = (df_box){seen->width, seen->height, 0, 0};
    }
    for (int y = 0, at = 0; y < seen->height; y++) {
        for (int x = 0; x < seen->width; x++, at++) {
            if (seen->anchors[at] && (!has_last || seen->likeness[at] > 0.5F)) {
                include_pixel(&state->things[seen->anchors[at]].box, x, y);
            }
            if (has_last) {
                const int column = df_taps_at((float)x + seen->back[at][0], seen->width).index[0],
                          row = df_taps_at((float)y + seen->back[at][1], seen->height).index[0];
                const int carried = state->last.things[(ptrdiff_t)row * seen->width + column];
                if (carried) {
                    include_pixel(&state->things[carried].box, x, y);
                }
            }
        }
    }
    for (int i = 1; i <= state->count; i++) {
        df_box *box = &state->things[i].box;
        *box = box->right == 0
                   ? (df_box){0}
                   : (df_box){df_max(box->left - margin, 0), df_max(box->top - margin, 0),
                              df_min(box->right + margin, seen->width),
                              df_min(box->bottom + margin, seen->height)};
    }
}

void df_start_outlines(df_outlining *state) {
    find_boxes(state, false);
    for (int index = 1; index <= state->count; index++) {
        const window own = window_of(state, index);
        for (int at = 0; at < own.pixels; at++) {
            own.share[at] = state->seen.anchors[in_frame(&own, at)] == index ? 1.0F : 0.0F;
        }
        claim_pixels(&own, state->last);
        learn_colours(&own, 1);
    }
}

void df_carry_outlines(df_outlining *state) {
    const size_t pixels = (size_t)state->seen.width * (size_t)state->seen.height;
    const df_cover next = state->next;
    memset(next.things, 0, pixels * sizeof *next.things);
    memset(next.shares, 0, pixels * sizeof *next.shares);
    find_boxes(state, true);
    for (int index = 1; index <= state->count; index++) {
        const window own = window_of(state, index);
        if (own.pixels > 0) {
            carry_share(&own, state->last);
            weigh_colour_and_motion(&own);
            settle_share(&own);
            claim_pixels(&own, next);
            learn_colours(&own, COLOUR_RATE);
        }
    }
    state->next = state->last;
    state->last = next;
}
