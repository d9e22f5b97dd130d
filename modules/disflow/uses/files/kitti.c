/* SPDX-License-Identifier: Apache-2.0 */
/* KITTI's 16-bit samples. The PNG around them is left to the caller's codec. */
#include <math.h>

#include "base/checks.h"
#include "base/sample.h"
#include "uses/files/files.h"

#define FLOW_UNIT 64.0F
#define FLOW_ZERO 32768.0F
#define DISPARITY_UNIT 256.0F

static int sample_count(int channels) { return channels == 2 ? 3 : 1; }

static disflow_status check_maps(const disflow_map *map, int channels, const disflow_map *samples,
                                 disflow_error *error) {
    DF_TRY(df_check_field("map", map, channels, error));
    return df_check_sized_map("map of samples", samples, 2 * sample_count(channels), map->width,
                              map->height, error);
}

/* Returns false for a value that 16 bits cannot hold. Unknown pixels become all 0. */
static bool encode_pixel(const uint8_t *row, int x, int channels, uint16_t samples[3]) {
    const float first = df_read_float(row, x * channels);
    const float last = df_read_float(row, x * channels + channels - 1);
    samples[0] = samples[1] = samples[2] = 0;
    if (!df_is_known(first) || !df_is_known(last)) {
        return true;
    }
    if (channels == 1) { /* 0 means unknown, so the least disparity is 1 / 256 */
        const float disparity = roundf(first * DISPARITY_UNIT);
        samples[0] = (uint16_t)fminf(fmaxf(disparity, 1), UINT16_MAX);
        return disparity >= 0 && disparity <= UINT16_MAX;
    }
    const float u = roundf(first * FLOW_UNIT) + FLOW_ZERO;
    const float v = roundf(last * FLOW_UNIT) + FLOW_ZERO;
    if (fminf(u, v) < 0 || fmaxf(u, v) > UINT16_MAX) {
        return false;
    }
    samples[0] = 1;
    samples[1] = (uint16_t)v;
    samples[2] = (uint16_t)u;
    return true;
}

disflow_status disflow_encode_kitti(const disflow_map *map, int channels,
                                    const disflow_map *samples, disflow_error *error) {
    DF_TRY(check_maps(map, channels, samples, error));
    const size_t pixel_bytes = 2 * (size_t)sample_count(channels);
    for (int storing = 0; storing < 2;
         storing++) { /* nothing is stored until all is known to fit */
        for (int y = 0; y < map->height; y++) {
            for (int x = 0; x < map->width; x++) {
                uint16_t pixel[3];
                if (!encode_pixel(df_map_row(map, y), x, channels, pixel)) {
                    return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                                   "the value at (%d, %d) is outside the range of KITTI's PNG, %s: "
                                   "use .flo or PFM",
                                   x, y, channels == 2 ? "-512 to 512" : "0 to 256");
                }
                memcpy(df_map_row(samples, y) + (size_t)x * pixel_bytes, pixel,
                       storing ? pixel_bytes : 0);
            }
        }
    }
    return DISFLOW_OK;
}

disflow_status disflow_decode_kitti(const disflow_map *samples, int channels,
                                    const disflow_map *map, disflow_error *error) {
    DF_TRY(check_maps(map, channels, samples, error));
    for (int y = 0; channels == 2 && y < map->height; y++) {
        for (int x = 0; x < map->width; x++) {
            const int validity = df_read_whole(df_map_row(samples, y), 3 * x, DISFLOW_U16);
            if (validity > 1) {
                return DF_FAIL(error, DISFLOW_BAD_FILE,
                               "not KITTI flow: its validity channel is %d at (%d, %d), where only "
                               "0 and 1 are allowed",
                               validity, x, y);
            }
        }
    }
    for (int y = 0; y < map->height; y++) {
        const uint8_t *from = df_map_row(samples, y);
        for (int x = 0; x < map->width; x++) {
            const int at = x * sample_count(channels);
            const bool known = df_read_whole(from, at, DISFLOW_U16) != 0;
            for (int channel = 0; channel < channels; channel++) {
                const float sample =
                    (float)df_read_whole(from, channels == 2 ? at + 2 - channel : at, DISFLOW_U16);
                const float value =
                    channels == 2 ? (sample - FLOW_ZERO) / FLOW_UNIT : sample / DISPARITY_UNIT;
                df_write_float(df_map_row(map, y), x * channels + channel, known ? value : NAN);
            }
        }
    }
    return DISFLOW_OK;
}

disflow_status disflow_check_kitti_png(const void *bytes, size_t size, disflow_error *error) {
    enum {
        SIGNATURE = 8,
        CHUNK_FRAME = 12,
        WIDTH = 16,
        HEIGHT = 20,
        DEPTH = 24,
        COLOUR = 25,
        BEST_COMPRESSION = 1032
    };
    const uint8_t *png = bytes;
    if (!png || size <= COLOUR || memcmp(png, "\x89PNG\r\n\x1a\n\0\0\0\rIHDR", WIDTH) != 0) {
        return DF_FAIL(error, DISFLOW_BAD_FILE, "not a PNG file, or truncated in its header");
    }
    if (png[DEPTH] != 16 || (png[COLOUR] != 0 && png[COLOUR] != 2)) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "not KITTI flow or disparity, which is a 16-bit RGB or grey PNG");
    }
    uint64_t compressed = 0;
    for (size_t at = SIGNATURE;;) {
        const size_t length = size - at >= CHUNK_FRAME ? df_load_word(png + at, true) : 0;
        if (size - at < CHUNK_FRAME || length > size - at - CHUNK_FRAME) {
            return DF_FAIL(error, DISFLOW_BAD_FILE, "the PNG file is truncated");
        }
        if (memcmp(png + at + 4, "IEND", 4) == 0) {
            break;
        }
        compressed += memcmp(png + at + 4, "IDAT", 4) == 0 ? length : 0;
        at += CHUNK_FRAME + length;
    }
    const int width = (int32_t)df_load_word(png + WIDTH, true);
    const int height = (int32_t)df_load_word(png + HEIGHT, true);
    if (df_check_size("field in the header", width, height, error) != DISFLOW_OK) {
        return DISFLOW_BAD_FILE;
    }
    if ((uint64_t)width * (uint64_t)height * (png[COLOUR] ? 6 : 2) >
        compressed * BEST_COMPRESSION) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "the PNG header claims %dx%d, more than the file can hold", width, height);
    }
    return DISFLOW_OK;
}
