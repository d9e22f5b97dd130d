/* SPDX-License-Identifier: Apache-2.0 */
/* Writing a file whole or not at all: to a temporary name beside it, which is then renamed. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "disflow/disflow.h"

/* write returns false if writing failed. */
disflow_status df_write_whole_file(const char *path, bool (*write)(FILE *file, const void *content),
                                   const void *content, disflow_error *error);

/* Describes errno. */
disflow_status df_io_failure(const char *action, const char *path, disflow_error *error);
