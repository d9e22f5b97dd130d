/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/files/files.h"

#include <errno.h>
#include <string.h>

#include "base/checks.h"
#include "base/system.h"

enum { MAX_ATTEMPTS = 1000 };

disflow_status df_io_failure(const char *action, const char *path, disflow_error *error) {
    char reason[128] = "";
    df_describe_errno(reason, sizeof reason);
    return DF_FAIL(error, DISFLOW_IO_ERROR, "cannot %s %s: %s", action, path, reason);
}

static FILE *create_beside(const char *path, char name[DF_MAX_PATH]) {
    int folder_length = (int)strlen(path);
    while (folder_length > 0 && !df_is_separator(path[folder_length - 1])) {
        folder_length--;
    }
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        if (snprintf(name, DF_MAX_PATH, "%.*s.disflow-%ld-%d.tmp", folder_length, path,
                     df_process_id(), attempt) >= DF_MAX_PATH) {
            errno = ENAMETOOLONG;
            return NULL;
        }
        FILE *file = df_create_file(name);
        if (file || errno != EEXIST) {
            return file;
        }
    }
    return NULL;
}

disflow_status df_write_whole_file(const char *path, bool (*write)(FILE *file, const void *content),
                                   const void *content, disflow_error *error) {
    if (!path) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the path is missing (NULL)");
    }
    /* Renaming would replace a device or a pipe, instead of writing to it. */
    uint64_t size = 0;
    if (df_inspect_file(path, &size) == DF_OTHER_FILE) {
        return DF_FAIL(error, DISFLOW_IO_ERROR, "cannot write %s: it is not a regular file", path);
    }
    char target[DF_MAX_PATH], temporary[DF_MAX_PATH];
    FILE *file = df_follow_links(path, target) ? create_beside(target, temporary) : NULL;
    if (!file) {
        return df_io_failure("write", path, error);
    }
    const bool written = write(file, content);
    if (fclose(file) != 0 || !written || !df_replace_file(temporary, target)) {
        const disflow_status status = df_io_failure("write", path, error);
        df_remove_file(temporary);
        return status;
    }
    return DISFLOW_OK;
}

typedef struct byte_span {
    const void *bytes;
    size_t size;
} byte_span;

static bool write_span(FILE *file, const void *content) {
    const byte_span *span = content;
    return fwrite(span->bytes, 1, span->size, file) == span->size;
}

disflow_status disflow_write_bytes(const char *path, const void *bytes, size_t size,
                                   disflow_error *error) {
    if (!bytes) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the bytes are missing (NULL)");
    }
    return df_write_whole_file(path, write_span, &(byte_span){bytes, size}, error);
}
