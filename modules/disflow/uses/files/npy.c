/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/files/files.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/checks.h"

enum { MAX_TEXT = 256, VERSION = 6, LENGTH = 8, MAX_DIMENSIONS = 4 };

/* What follows a key of the header's dictionary, or "" if it is absent. */
static const char *value_of(const char *text, const char *key) {
    const char *found = strstr(text, key);
    return found ? found + strlen(key) + strspn(found + strlen(key), "'\": ") : "";
}

/* Returns how many sides a tuple has; those too large for a field become 0. */
static int parse_shape(const char *text, int sides[MAX_DIMENSIONS]) {
    int count = 0;
    for (text += *text == '('; count < MAX_DIMENSIONS && *text >= '0' && *text <= '9'; count++) {
        char *end = NULL;
        const long side = strtol(text, &end, 10);
        sides[count] = side < 1000000000 ? (int)side : 0;
        text = end + strspn(end, "L, ");
    }
    return *text == ')' ? count : 0;
}

/* A batch of one is dropped. Where the channels may be first or last, they are last. */
static bool name_axes(const int *sides, int count, df_layout *out) {
    if (count == 4 && sides[0] == 1) {
        sides++;
        count--;
    }
    if (count != 2 && count != 3) {
        return false;
    }
    const bool is_planar = count == 3 && sides[2] != 2 && sides[0] <= 2;
    out->height = sides[is_planar];
    out->width = sides[is_planar + 1];
    out->stored_channels = count == 2 ? 1 : sides[is_planar ? 0 : 2];
    memcpy(out->order, is_planar ? "cyx" : "yxc", sizeof out->order);
    return out->stored_channels == 1 || out->stored_channels == 2;
}

disflow_status df_parse_npy(const uint8_t *bytes, size_t size, df_layout *out,
                            disflow_error *error) {
    const size_t start = size > VERSION && bytes[VERSION] > 1 ? LENGTH + 4 : LENGTH + 2;
    const size_t length = size < LENGTH + 4 ? size
                                            : df_load_word(bytes + LENGTH, false) &
                                                  (start > LENGTH + 2 ? UINT32_MAX : UINT16_MAX);
    if (length >= MAX_TEXT || start + length > size) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "the .npy header is truncated, or too long for a flow's");
    }
    char text[MAX_TEXT] = "";
    memcpy(text, bytes + start, length);
    const char *type = value_of(text, "descr");
    if ((*type != '<' && *type != '>') || type[1] != 'f' || !type[2] || !strchr("248", type[2])) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "the .npy file does not hold float16, float32 or float64");
    }
    int sides[MAX_DIMENSIONS];
    const int count = parse_shape(value_of(text, "shape"), sides);
    *out = (df_layout){
        .sample_bytes = type[2] - '0', .big_endian = *type == '>', .header_size = start + length};
    if (!name_axes(sides, count, out)) {
        const char *shape = value_of(text, "shape");
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "the .npy file's shape, %.*s), is not that of one flow, (height, width, 2) "
                       "or (2, height, width), nor of one disparity, (height, width)",
                       (int)strcspn(shape, ")"), shape);
    }
    if (*value_of(text, "fortran_order") == 'T') {
        const char slowest = out->order[2];
        out->order[2] = out->order[0];
        out->order[0] = slowest;
    }
    return DISFLOW_OK;
}

void df_make_npy_header(const df_layout *layout, char header[DF_NPY_HEADER]) {
    const int length = snprintf(
        header, DF_NPY_HEADER,
        DF_NPY_MAGIC "\1%c%c%c{'descr': '<f%d', 'fortran_order': False, 'shape': (%d, %d%s), }", 0,
        DF_NPY_HEADER - LENGTH - 2, 0, layout->sample_bytes, layout->height, layout->width,
        layout->stored_channels > 1 ? ", 2" : "");
    memset(header + length, ' ', (size_t)(DF_NPY_HEADER - length));
    header[DF_NPY_HEADER - 1] = '\n';
}

float df_from_half(uint16_t bits) {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    const float special = fraction ? NAN : INFINITY;
    const float size =
        exponent == 31 ? special
                       : ldexpf((float)(exponent ? fraction + 1024 : 2 * fraction), exponent - 25);
    return bits >> 15 ? -size : size;
}

uint16_t df_to_half(uint32_t float_bits) {
    enum { INFINITE = 0x7c00, QUIET = 0x200, REBIAS = 127 - 15, DROPPED = 13 };
    const uint32_t sign = float_bits >> 16 & 0x8000;
    const uint32_t size = float_bits & INT32_MAX;
    const int exponent = (int)(size >> 23) - REBIAS;
    if (exponent > 30 || exponent < -10) {
        return (uint16_t)(sign | (exponent < 0        ? 0
                                  : size > 0x7f800000 ? INFINITE | QUIET
                                                      : INFINITE));
    }
    const int shift = exponent > 0 ? DROPPED : DROPPED + 1 - exponent;
    const uint32_t bits =
        exponent > 0 ? size - ((uint32_t)REBIAS << 23) : (size & 0x7fffff) | 0x800000;
    return (uint16_t)(sign | (bits + (1U << (shift - 1)) - 1 + (bits >> shift & 1)) >> shift);
}
