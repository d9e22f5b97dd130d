/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "base/job.h"

/* How many of its threads a job gains from. */
int df_useful_threads(const df_job *job);

/* Handles the items from begin up to end. Its results must not depend on how items are split. */
typedef void (*df_task)(const df_job *job, const void *work, int begin, int end, void *scratch);

/* Splits items between threads, as far as the work pays for waking them. nanoseconds is a rough
 * time for all items on a fast core. */
void df_parallel(const df_job *job, int items, double nanoseconds, df_task task, const void *work);

/* The same, where starting a share costs as much as overhead items. */
void df_parallel_bands(const df_job *job, int items, int overhead, double nanoseconds, df_task task,
                       const void *work);
