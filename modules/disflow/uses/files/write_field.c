/* SPDX-License-Identifier: Apache-2.0 */
/* Writing .flo, PFM and .npy, all little-endian. Values keep their bits, and so stay unknown. */
#include "base/checks.h"
#include "base/sample.h"
#include "uses/files/files.h"

typedef struct content {
    const disflow_map *map;
    int channels, stored_channels; /* the extra channel is 0 */
    int sample_bytes;
} content;

static bool write_row(FILE *file, const content *field, int y) {
    enum { CHUNK = 1024 };
    uint8_t buffer[CHUNK * 3 * sizeof(float)];
    const uint8_t *from = df_map_row(field->map, y);
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && field->sample_bytes == sizeof(float) &&
        field->channels == field->stored_channels) {
        return fwrite(from, (size_t)field->map->width * (size_t)field->channels * sizeof(float), 1,
                      file) == 1;
    }
    for (int left = field->map->width; left > 0; left -= CHUNK) {
        uint8_t *to = buffer;
        for (int x = 0; x < left && x < CHUNK; x++) {
            for (int channel = 0; channel < field->stored_channels;
                 channel++, to += field->sample_bytes) {
                uint32_t word = 0;
                if (channel < field->channels) {
                    memcpy(&word, from, sizeof word);
                    from += sizeof word;
                }
                df_store_little_endian(to, field->sample_bytes == 2 ? df_to_half(word) : word);
            }
        }
        if (fwrite(buffer, (size_t)(to - buffer), 1, file) != 1) {
            return false;
        }
    }
    return true;
}

/* Packed rows go in one piece, which saves a system call for each. */
static bool write_rows(FILE *file, const content *field) {
    disflow_map all = *field->map;
    if (all.stride == (ptrdiff_t)all.width * field->channels * (ptrdiff_t)sizeof(float)) {
        all.width *= all.height;
        all.height = 1;
    }
    const content rows = {&all, field->channels, field->stored_channels, field->sample_bytes};
    bool written = true;
    for (int y = 0; written && y < all.height; y++) {
        written = write_row(file, &rows, y);
    }
    return written;
}

static bool write_npy(FILE *file, const void *argument) {
    const content *field = argument;
    char header[DF_NPY_HEADER];
    df_make_npy_header(&(df_layout){.width = field->map->width,
                                    .height = field->map->height,
                                    .stored_channels = field->channels,
                                    .sample_bytes = field->sample_bytes},
                       header);
    return fwrite(header, sizeof header, 1, file) == 1 && write_rows(file, field);
}

static bool write_flo(FILE *file, const void *argument) {
    const content *field = argument;
    uint8_t header[12] = {'P', 'I', 'E', 'H'};
    df_store_little_endian(header + 4, (uint32_t)field->map->width);
    df_store_little_endian(header + 8, (uint32_t)field->map->height);
    return fwrite(header, sizeof header, 1, file) == 1 && write_rows(file, field);
}

static bool write_pfm(FILE *file, const void *argument) {
    const content *field = argument;
    bool written = fprintf(file, "P%c\n%d %d\n-1.0\n", field->channels > 1 ? 'F' : 'f',
                           field->map->width, field->map->height) > 0;
    for (int y = field->map->height - 1; written && y >= 0; y--) {
        written = write_row(file, field, y);
    }
    return written;
}

disflow_status disflow_write_flo(const char *path, const disflow_map *flow, disflow_error *error) {
    DF_TRY(df_check_field("flow", flow, 2, error));
    return df_write_whole_file(path, write_flo, &(content){flow, 2, 2, 4}, error);
}

disflow_status disflow_write_pfm(const char *path, const disflow_map *map, int channels,
                                 disflow_error *error) {
    DF_TRY(df_check_field("map", map, channels, error));
    return df_write_whole_file(path, write_pfm, &(content){map, channels, channels > 1 ? 3 : 1, 4},
                               error);
}

disflow_status disflow_write_npy(const char *path, const disflow_map *map, int channels, int bits,
                                 disflow_error *error) {
    DF_TRY(df_check_field("map", map, channels, error));
    if (bits != 16 && bits != 32) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the floats have %d bits, but must have 16 or 32", bits);
    }
    return df_write_whole_file(path, write_npy, &(content){map, channels, channels, bits / 8},
                               error);
}
