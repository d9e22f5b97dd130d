/* SPDX-License-Identifier: Apache-2.0 */
/* Reading .flo, PFM and .npy. The header is checked against the file's size before any allocation.
 */
#include <math.h>
#include <stdlib.h>

#include "base/checks.h"
#include "base/sample.h"
#include "base/system.h"
#include "uses/files/files.h"

enum { MAX_HEADER = 256, FLO_HEADER = 12 };

int disflow_is_known(float value) { return df_is_known(value); }

static bool is_space(uint8_t c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
static bool is_digit(uint8_t c) { return c >= '0' && c <= '9'; }

/* Moves *at over white space and then one word; returns where the word starts. */
static size_t next_word(const uint8_t *bytes, size_t size, size_t *at) {
    while (*at < size && is_space(bytes[*at])) {
        ++*at;
    }
    const size_t start = *at;
    while (*at < size && !is_space(bytes[*at])) {
        ++*at;
    }
    return start;
}

/* -1 if the word is not a number of up to nine digits. */
static int next_side(const uint8_t *bytes, size_t size, size_t *at) {
    const size_t start = next_word(bytes, size, at);
    int value = *at > start && *at - start <= 9 ? 0 : -1;
    for (size_t i = start; i < *at && value >= 0; i++) {
        value = is_digit(bytes[i]) ? value * 10 + (bytes[i] - '0') : -1;
    }
    return value;
}

/* Only the sign of the scale is used: Middlebury's files give -1/255 for values that are already
 * pixels. Returns 0 if the word is not a number other than 0. */
static int next_sign(const uint8_t *bytes, size_t size, size_t *at) {
    const size_t start = next_word(bytes, size, at);
    bool nonzero = false;
    bool exponent = false;
    for (size_t i = start; i < *at; i++) {
        if (!is_digit(bytes[i]) && !(bytes[i] && strchr("+-.eE", bytes[i]))) {
            return 0;
        }
        exponent |= bytes[i] == 'e' || bytes[i] == 'E';
        nonzero |= !exponent && bytes[i] > '0';
    }
    return !nonzero ? 0 : bytes[start] == '-' ? -1 : 1;
}

static disflow_status parse_pfm(const uint8_t *bytes, size_t size, df_layout *out,
                                disflow_error *error) {
    size_t at = 2;
    out->stored_channels = bytes[1] == 'F' ? 3 : 1;
    out->width = next_side(bytes, size, &at);
    out->height = next_side(bytes, size, &at);
    const int sign = next_sign(bytes, size, &at);
    if (out->width < 0 || out->height < 0 || sign == 0 || at == size) {
        return DF_FAIL(
            error, DISFLOW_BAD_FILE,
            "the PFM header is truncated, or is not a width, a height and a scale other than 0");
    }
    out->big_endian = sign > 0;
    out->bottom_up = true;
    out->header_size = at + 1;
    return DISFLOW_OK;
}

/* bytes holds the first size bytes of a file of file_size. */
static disflow_status parse_header(const uint8_t *bytes, size_t size, uint64_t file_size,
                                   df_layout *out, disflow_error *error) {
    *out = (df_layout){
        .stored_channels = 2, .sample_bytes = 4, .header_size = FLO_HEADER, .order = "yxc"};
    if (size >= 3 && bytes[0] == 'P' && (bytes[1] == 'f' || bytes[1] == 'F') &&
        is_space(bytes[2])) {
        DF_TRY(parse_pfm(bytes, size, out, error));
    } else if (size >= FLO_HEADER && memcmp(bytes, DF_NPY_MAGIC, sizeof DF_NPY_MAGIC - 1) == 0) {
        DF_TRY(df_parse_npy(bytes, size, out, error));
    } else if (size >= FLO_HEADER && memcmp(bytes, "PIEH", 4) == 0) {
        out->width = (int32_t)df_load_word(bytes + 4, false);
        out->height = (int32_t)df_load_word(bytes + 8, false);
    } else {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       size < FLO_HEADER ? "the file is truncated: too short for a header"
                                         : "not a .flo or PFM file, nor .npy");
    }
    if (df_check_size("field in the header", out->width, out->height, error) != DISFLOW_OK) {
        return DISFLOW_BAD_FILE;
    }
    const uint64_t needed = (uint64_t)out->width * (uint64_t)out->height *
                            (uint64_t)(out->stored_channels * out->sample_bytes);
    const size_t end = out->header_size;
    if (out->bottom_up && end < size && bytes[end - 1] == '\r' && bytes[end] == '\n') {
        out->header_size++; /* a header with Windows line ends */
    }
    const uint64_t held = file_size - out->header_size;
    if (held != needed) {
        return DF_FAIL(error, DISFLOW_BAD_FILE,
                       "the file is %s: its header claims %dx%d, or %llu bytes, but it holds %llu",
                       held < needed ? "truncated" : "too long", out->width, out->height,
                       (unsigned long long)needed, (unsigned long long)held);
    }
    return DISFLOW_OK;
}

/* The values, from a file or else from memory. */
typedef struct reader {
    FILE *file;
    const uint8_t *bytes;
} reader;

static void decode_sample(const uint8_t *bytes, const df_layout *shape, float *out) {
    const bool big = shape->big_endian;
    if (shape->sample_bytes == 2) {
        *out = df_from_half((uint16_t)(bytes[big] | bytes[!big] << 8));
    } else if (shape->sample_bytes == 4) {
        const uint32_t word = df_load_word(bytes, big);
        memcpy(out, &word, sizeof word);
    } else {
        const uint64_t word = (uint64_t)df_load_word(bytes + 4 * !big, big) << 32 |
                              df_load_word(bytes + 4 * big, big);
        double value;
        memcpy(&value, &word, sizeof value);
        *out = value > -1e38 && value < 1e38 ? (float)value : NAN;
    }
}

/* One of the file's axes, and how far a step along it moves in the field. */
typedef struct axis {
    int size;
    ptrdiff_t step;
} axis;

/* Reads the file's two fastest axes. A colour PFM's third channel is dropped. */
static bool read_slice(reader *from, const df_layout *shape, const axis axes[2], float *out) {
    enum { CHUNK = 1024 };
    uint8_t buffer[CHUNK * sizeof(double)];
    const size_t bytes = (size_t)shape->sample_bytes;
    const int kept = shape->stored_channels == 3 ? 2 : axes[1].size;
    int inner = 0;
    ptrdiff_t outer = 0;
    for (int left = axes[0].size * axes[1].size; left > 0; left -= CHUNK) {
        const size_t count = (size_t)(left < CHUNK ? left : CHUNK);
        const uint8_t *samples = from->file ? buffer : from->bytes;
        if (!from->file) {
            from->bytes += count * bytes;
        } else if (fread(buffer, bytes, count, from->file) != count) {
            return false;
        }
        for (size_t i = 0; i < count; i++) {
            if (inner < kept) {
                decode_sample(samples + i * bytes, shape, out + outer + inner * axes[1].step);
            }
            if (++inner == axes[1].size) {
                inner = 0;
                outer += axes[0].step;
            }
        }
    }
    return true;
}

static disflow_status read_values(reader from, const df_layout *shape, disflow_field *field,
                                  disflow_error *error) {
    const int channels = shape->stored_channels > 1 ? 2 : 1;
    const size_t row = (size_t)shape->width * (size_t)channels;
    float *values = malloc(row * (size_t)shape->height * sizeof *values);
    if (!values) {
        return DF_FAIL(error, DISFLOW_OUT_OF_MEMORY, "out of memory for a field of %dx%d",
                       shape->width, shape->height);
    }
    axis axes[3];
    for (int i = 0; i < 3; i++) {
        axes[i] = shape->order[i] == 'y'   ? (axis){shape->height, (ptrdiff_t)row}
                  : shape->order[i] == 'x' ? (axis){shape->width, channels}
                                           : (axis){shape->stored_channels, 1};
    }
    for (int i = 0; i < axes[0].size; i++) {
        const int place = shape->bottom_up ? axes[0].size - 1 - i : i;
        if (!read_slice(&from, shape, axes + 1, values + place * axes[0].step)) {
            free(values);
            return DF_FAIL(error, DISFLOW_IO_ERROR, "reading its values failed");
        }
    }
    *field = (disflow_field){values, shape->width, shape->height, channels};
    return DISFLOW_OK;
}

disflow_status disflow_decode_field(const void *bytes, size_t size, disflow_field *field,
                                    disflow_error *error) {
    if (!bytes || !field) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s missing (NULL)",
                       bytes ? "field is" : "bytes are");
    }
    df_layout shape;
    DF_TRY(parse_header(bytes, size < MAX_HEADER ? size : MAX_HEADER, size, &shape, error));
    return read_values((reader){NULL, (const uint8_t *)bytes + shape.header_size}, &shape, field,
                       error);
}

static disflow_status read_open_file(FILE *file, uint64_t file_size, disflow_field *field,
                                     disflow_error *error) {
    uint8_t header[MAX_HEADER];
    df_layout shape;
    DF_TRY(parse_header(header, fread(header, 1, sizeof header, file), file_size, &shape, error));
    if (fseek(file, (long)shape.header_size, SEEK_SET) != 0) {
        return DF_FAIL(error, DISFLOW_IO_ERROR, "reading failed after the header");
    }
    return read_values((reader){file, NULL}, &shape, field, error);
}

disflow_status disflow_read_field(const char *path, disflow_field *field, disflow_error *error) {
    if (!path || !field) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s is missing (NULL)",
                       path ? "field" : "path");
    }
    uint64_t size = 0;
    const df_file_kind kind = df_inspect_file(path, &size);
    if (kind == DF_NO_FILE) {
        return df_io_failure("read", path, error);
    }
    if (kind != DF_REGULAR_FILE) {
        return DF_FAIL(error, DISFLOW_IO_ERROR, "cannot read %s: it is not a regular file", path);
    }
    FILE *file = df_open_file(path);
    if (!file) {
        return df_io_failure("read", path, error);
    }
    disflow_error cause;
    const disflow_status status = read_open_file(file, size, field, &cause);
    (void)fclose(file);
    return status == DISFLOW_OK ? status : DF_FAIL(error, status, "%s: %s", path, cause.message);
}

void disflow_free_field(disflow_field *field) {
    if (field) {
        free(field->values);
        *field = (disflow_field){0};
    }
}
