/* SPDX-License-Identifier: Apache-2.0 */
/* Reporting failures, and checking the callers' arguments. */
#pragma once

#include "disflow/disflow.h"

/* Fills error, if there is one. */
void df_describe(disflow_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#define DF_FAIL(error, status, ...) (df_describe((error), __VA_ARGS__), (status))

#define DF_TRY(call)                              \
    do {                                          \
        const disflow_status try_status = (call); \
        if (try_status != DISFLOW_OK) {           \
            return try_status;                    \
        }                                         \
    } while (0)

/* Checks of a caller's buffers. name says which one, in the message. */

enum { DF_MOST_PIXEL_BYTES = 1 << 15 }; /* so that a row's bytes fit in an int */

disflow_status df_check_size(const char *name, int width, int height, disflow_error *error);
disflow_status df_check_frame_size(int width, int height, disflow_error *error);
disflow_status df_check_same_size(const char *name, int width, int height, int expected_width,
                                  int expected_height, disflow_error *error);
disflow_status df_check_image(const char *name, const disflow_image *image, disflow_error *error);
/* The same, with any number of channels. */
disflow_status df_check_any_image(const char *name, const disflow_image *image,
                                  disflow_error *error);
/* image has the type of model, and the size of its level scale. */
disflow_status df_check_alike(const char *name, const disflow_image *image,
                              const disflow_image *model, int scale, disflow_error *error);
disflow_status df_check_map(const char *name, const disflow_map *map, int pixel_bytes,
                            disflow_error *error);
disflow_status df_check_sized_map(const char *name, const disflow_map *map, int pixel_bytes,
                                  int width, int height, disflow_error *error);
/* A map of floats: disparity (1 channel) or flow (2). */
disflow_status df_check_field(const char *name, const disflow_map *map, int channels,
                              disflow_error *error);
