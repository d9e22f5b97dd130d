/* SPDX-License-Identifier: Apache-2.0 */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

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
