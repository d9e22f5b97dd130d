/* SPDX-License-Identifier: Apache-2.0 */
#include <stdarg.h>
#include <stdio.h>

#include "base/checks.h"
#include "base/integers.h"
#include "base/sample.h"

void df_describe(disflow_error *error, const char *format, ...) {
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
}

const char *disflow_status_message(disflow_status status) {
    static const char *const messages[] = {
        [DISFLOW_OK] = "success",
        [DISFLOW_BAD_ARGUMENT] = "invalid argument",
        [DISFLOW_BAD_SETTING] = "invalid setting",
        [DISFLOW_BAD_SIZE] = "unsupported or mismatched size",
        [DISFLOW_OUT_OF_MEMORY] = "out of memory",
        [DISFLOW_IO_ERROR] = "file could not be read or written",
        [DISFLOW_BAD_FILE] = "malformed file",
    };
    return (size_t)status < sizeof messages / sizeof *messages ? messages[status]
                                                               : "unknown status";
}

disflow_status df_check_size(const char *name, int width, int height, disflow_error *error) {
    if (width < 1 || height < 1) {
        return DF_FAIL(error, DISFLOW_BAD_SIZE, "the %s is empty (%dx%d)", name, width, height);
    }
    if (width > DISFLOW_MAX_SIDE || height > DISFLOW_MAX_SIDE ||
        width * height > DISFLOW_MAX_PIXELS) {
        return DF_FAIL(error, DISFLOW_BAD_SIZE,
                       "the %s is too large: %dx%d, where the limit is %d a side and %d pixels",
                       name, width, height, DISFLOW_MAX_SIDE, DISFLOW_MAX_PIXELS);
    }
    return DISFLOW_OK;
}

disflow_status df_check_frame_size(int width, int height, disflow_error *error) {
    DF_TRY(df_check_size("frame", width, height, error));
    if (width < DISFLOW_MIN_SIDE && height < DISFLOW_MIN_SIDE) {
        return DF_FAIL(error, DISFLOW_BAD_SIZE,
                       "the frame is too small: %dx%d, where width or height must be at least %d",
                       width, height, DISFLOW_MIN_SIDE);
    }
    return DISFLOW_OK;
}

static disflow_status check_rows(const char *name, const void *data, int width, int height,
                                 ptrdiff_t stride, int pixel_bytes, disflow_error *error) {
    DF_TRY(df_check_size(name, width, height, error));
    if (!data) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s has no data (NULL)", name);
    }
    const ptrdiff_t row = (ptrdiff_t)width * pixel_bytes;
    const ptrdiff_t limit = PTRDIFF_MAX / 2 / height;
    if ((height > 1 && stride < row && stride > -row) || stride > limit || stride < -limit) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the %s has a stride of %td bytes, for rows of %td bytes", name, stride,
                       row);
    }
    return DISFLOW_OK;
}

disflow_status df_check_image(const char *name, const disflow_image *image, disflow_error *error) {
    if (!image) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s is missing (NULL)", name);
    }
    if ((unsigned)image->depth > DISFLOW_F64) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s has the unknown depth %d", name,
                       (int)image->depth);
    }
    if (image->channels != 1 && image->channels != 3 && image->channels != 4) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the %s has %d channels, but must have 1, 3 or 4", name, image->channels);
    }
    return check_rows(name, image->data, image->width, image->height, image->stride,
                      image->channels * df_depth_bytes(image->depth), error);
}

disflow_status df_check_any_image(const char *name, const disflow_image *image,
                                  disflow_error *error) {
    if (!image || (unsigned)image->depth > DISFLOW_F64) {
        return df_check_image(name, image, error);
    }
    const int most = DF_MOST_PIXEL_BYTES / df_depth_bytes(image->depth);
    if (image->channels < 1 || image->channels > most) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s has %d channels, but must have 1 to %d",
                       name, image->channels, most);
    }
    return check_rows(name, image->data, image->width, image->height, image->stride,
                      df_pixel_bytes(image), error);
}

disflow_status df_check_same_size(const char *name, int width, int height, int expected_width,
                                  int expected_height, disflow_error *error) {
    if (width != expected_width || height != expected_height) {
        return DF_FAIL(error, DISFLOW_BAD_SIZE, "size mismatch: the %s is %dx%d, but must be %dx%d",
                       name, width, height, expected_width, expected_height);
    }
    return DISFLOW_OK;
}

disflow_status df_check_alike(const char *name, const disflow_image *image,
                              const disflow_image *model, int scale, disflow_error *error) {
    static const char *const depths[] = {"8-bit", "16-bit", "signed 16-bit", "float", "double"};
    DF_TRY(df_check_any_image(name, image, error));
    const bool are_floats = image->depth >= DISFLOW_F32 && model->depth >= DISFLOW_F32;
    if ((image->depth != model->depth && !are_floats) || image->channels != model->channels) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "type mismatch: the %s is %s with %d channel(s), but must be %s with %d",
                       name, depths[image->depth], image->channels, depths[model->depth],
                       model->channels);
    }
    return df_check_same_size(name, image->width, image->height, df_level_side(model->width, scale),
                              df_level_side(model->height, scale), error);
}

disflow_status df_check_map(const char *name, const disflow_map *map, int pixel_bytes,
                            disflow_error *error) {
    if (!map) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the %s is missing (NULL)", name);
    }
    return check_rows(name, map->data, map->width, map->height, map->stride, pixel_bytes, error);
}

disflow_status df_check_sized_map(const char *name, const disflow_map *map, int pixel_bytes,
                                  int width, int height, disflow_error *error) {
    DF_TRY(df_check_map(name, map, pixel_bytes, error));
    return df_check_same_size(name, map->width, map->height, width, height, error);
}

disflow_status df_check_field(const char *name, const disflow_map *map, int channels,
                              disflow_error *error) {
    if (channels != 1 && channels != 2) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the %s has %d channels, but must have 1 (disparity) or 2 (flow)", name,
                       channels);
    }
    return df_check_map(name, map, channels * (int)sizeof(float), error);
}
