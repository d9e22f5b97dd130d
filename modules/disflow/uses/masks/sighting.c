/* SPDX-License-Identifier: Apache-2.0 */
/* What a frame says of each of its pixels, whatever the thing. */
#include <math.h>
#include <stdlib.h>

#include "base/sample.h"
#include "uses/fields/bilinear.h"
#include "uses/masks/masks.h"

#define TONE_DEVIATIONS 5.0       /* that the 256 tones span */
#define LEAST_DEVIATION_SHARE 0.4 /* of the liveliest channel's: the others may be mere noise */
#define HALF_TRUSTED_MISS 1.0F    /* of a round trip, in units */
#define HALF_ALIKE_TONES 6.0F
enum { GREY_BIN_TONES = 8, LIKENESS_REACH = 2, UNSEEN_TONES = 40 };

/* NaN where there is no data. */
static double sample_of(const disflow_image *frame, int x, int y, int channel) {
    const double value =
        df_wide_sample(df_image_row(frame, y), x, frame->depth, frame->channels, channel);
    return df_is_finite((float)value) ? value : NAN;
}

df_tones df_measure_tones(const disflow_image *first) {
    df_tones tones = {.channels = first->channels < 3 ? 1 : 3};
    double deviations[3], largest = 0;
    for (int c = 0; c < tones.channels; c++) {
        double count = 0, squares = 0;
        for (int y = 0; y < first->height; y++) {
            for (int x = y % 2; x < first->width; x += 2) {
                const double value = sample_of(first, x, y, c), step = value - tones.centres[c];
                if (!isnan(value)) {
                    tones.centres[c] += step / ++count;
                    squares += step * (value - tones.centres[c]);
                }
            }
        }
        deviations[c] = sqrt(squares / fmax(count, 1));
        largest = fmax(largest, deviations[c]);
    }
    for (int c = 0; largest > 0 && c < tones.channels; c++) {
        tones.gains[c] =
            256 / (TONE_DEVIATIONS * fmax(deviations[c], LEAST_DEVIATION_SHARE * largest));
    }
    return tones;
}

void df_read_tones(const disflow_image *frame, const df_tones *tones, uint8_t *out,
                   uint16_t *bins) {
    for (int y = 0; y < frame->height; y++) {
        for (int x = 0; x < frame->width; x++) {
            int bin = 0;
            for (int c = 0; c < tones->channels; c++, out++) {
                const double tone =
                    128 + (sample_of(frame, x, y, c) - tones->centres[c]) * tones->gains[c];
                *out = (uint8_t)(tone > 255 ? 255 : tone > 0 ? tone : 0);
                bin = bin * DF_COLOUR_STEPS + *out * DF_COLOUR_STEPS / 256;
            }
            *bins++ = (uint16_t)(tones->channels == 1 ? out[-1] / GREY_BIN_TONES : bin);
        }
    }
}

static ptrdiff_t nearest_pixel(const df_sighting *seen, df_taps x, df_taps y) {
    return (ptrdiff_t)y.index[y.share > 0.5F] * seen->width + x.index[x.share > 0.5F];
}

void df_trust_round_trips(const df_sighting *seen, const float (*onward)[2]) {
    const float half = HALF_TRUSTED_MISS * (float)df_mask_unit(seen);
    for (int y = 0, at = 0; y < seen->height; y++) {
        for (int x = 0; x < seen->width; x++, at++) {
            const float *back = seen->back[at];
            const float from_x = (float)x + back[0], from_y = (float)y + back[1];
            const float *there = onward[nearest_pixel(seen, df_taps_at(from_x, seen->width),
                                                      df_taps_at(from_y, seen->height))];
            const float u = back[0] + there[0], v = back[1] + there[1];
            seen->trust[at] = df_is_inside(from_x, from_y, seen->width, seen->height)
                                  ? half * half / (half * half + u * u + v * v)
                                  : 0;
        }
    }
}

static float change_since_first(const df_origins *origins, int width, ptrdiff_t at, df_taps x,
                                df_taps y) {
    float sum = 0;
    for (int c = 0; c < origins->channels; c++) {
        float corners[4];
        for (int i = 0; i < 4; i++) {
            const ptrdiff_t from = (ptrdiff_t)y.index[i / 2] * width + x.index[i % 2];
            corners[i] = origins->tones[0][from * origins->channels + c];
        }
        sum += fabsf(df_interpolate(corners, x, y) -
                     (float)origins->tones[1][at * origins->channels + c]);
    }
    return sum / (float)origins->channels;
}

void df_find_anchors(const df_sighting *seen, const df_origins *origins, float *spare) {
    const int pixels = seen->width * seen->height;
    for (int y = 0, at = 0; y < seen->height; y++) {
        for (int x = 0; x < seen->width; x++, at++) {
            seen->anchors[at] = 0;
            seen->likeness[at] = UNSEEN_TONES;
            if (df_is_known(origins->flow[at][0])) {
                const df_taps across = df_taps_at((float)x + origins->flow[at][0], seen->width),
                              down = df_taps_at((float)y + origins->flow[at][1], seen->height);
                seen->anchors[at] = origins->things[nearest_pixel(seen, across, down)];
                seen->likeness[at] = change_since_first(origins, seen->width, at, across, down);
            }
        }
    }
    df_blur_box(seen->likeness, seen->width, seen->height, LIKENESS_REACH * df_mask_unit(seen),
                spare);
    for (int at = 0; at < pixels; at++) {
        const float ratio = seen->likeness[at] / HALF_ALIKE_TONES, square = ratio * ratio;
        seen->likeness[at] = df_is_known(origins->flow[at][0]) ? 1 / (1 + square * square) : 0;
    }
}

static void add_row(float *restrict sums, const float *restrict row, int width, float sign) {
    for (int x = 0; x < width; x++) {
        sums[x] += sign * row[x];
    }
}

void df_blur_box(float *plane, int width, int height, int reach, float *spare) {
    const float scale = 1 / (float)((2 * reach + 1) * (2 * reach + 1));
    float *sums = spare + (ptrdiff_t)width * height;
    for (int y = 0; y < height; y++) {
        const float *row = plane + (ptrdiff_t)y * width;
        float sum = 0;
        for (int x = -reach; x < width; x++) {
            sum += (x + reach < width ? row[x + reach] : 0) - (x > reach ? row[x - reach - 1] : 0);
            if (x >= 0) {
                spare[(ptrdiff_t)y * width + x] = sum * scale;
            }
        }
    }
    memset(sums, 0, (size_t)width * sizeof *sums);
    for (int y = -reach; y < height; y++) {
        if (y + reach < height) {
            add_row(sums, spare + (ptrdiff_t)(y + reach) * width, width, 1);
        }
        if (y > reach) {
            add_row(sums, spare + (ptrdiff_t)(y - reach - 1) * width, width, -1);
        }
        if (y >= 0) {
            memcpy(plane + (ptrdiff_t)y * width, sums, (size_t)width * sizeof *sums);
        }
    }
}
