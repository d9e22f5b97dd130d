/* SPDX-License-Identifier: Apache-2.0 */
/* What the readers and writers of flow files share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "disflow/disflow.h"

/* Writing a file whole or not at all: to a temporary name beside it, which is then renamed. */

/* write returns false if writing failed. */
disflow_status df_write_whole_file(const char *path, bool (*write)(FILE *file, const void *content),
                                   const void *content, disflow_error *error);

/* Describes errno. */
disflow_status df_io_failure(const char *action, const char *path, disflow_error *error);

static inline uint32_t df_load_word(const uint8_t *bytes, bool big_endian) {
    const uint32_t little = (uint32_t)bytes[0] | (uint32_t)bytes[1] << 8 |
                            (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
    return big_endian ? __builtin_bswap32(little) : little;
}

static inline void df_store_little_endian(uint8_t *bytes, uint32_t word) {
    for (int i = 0; i < 4; i++) {
        bytes[i] = (uint8_t)(word >> 8 * i);
    }
}

/* NumPy's .npy: its header, and its floats of 16 and 64 bits. */

#define DF_NPY_MAGIC "\x93NUMPY"

enum { DF_NPY_HEADER = 128 };

/* How a file holds its values. */
typedef struct df_layout {
    int width, height, stored_channels, sample_bytes;
    bool big_endian, bottom_up;
    size_t header_size;
    char order[4]; /* the axes y, x and c, slowest first */
} df_layout;

/* bytes holds the file's first size bytes, from its magic on. */
disflow_status df_parse_npy(const uint8_t *bytes, size_t size, df_layout *out,
                            disflow_error *error);
void df_make_npy_header(const df_layout *layout, char header[DF_NPY_HEADER]);

float df_from_half(uint16_t bits);
/* To the nearest; what is too large becomes infinite, and so unknown. */
uint16_t df_to_half(uint32_t float_bits);
