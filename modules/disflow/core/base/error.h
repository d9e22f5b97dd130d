/* SPDX-License-Identifier: Apache-2.0 */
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
