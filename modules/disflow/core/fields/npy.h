/* SPDX-License-Identifier: Apache-2.0 */
/* NumPy's .npy: its header, and its floats of 16 and 64 bits. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "disflow/disflow.h"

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
