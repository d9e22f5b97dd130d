/* SPDX-License-Identifier: Apache-2.0 */
/* Where other programs keep the cores busy, a step waits for a thread that has lost its core, and
 * threads cost more than they save. So their balance is kept, and they rest while it is bad. */
#pragma once

#include <stdbool.h>

/* All 0 at first. Times are in seconds. */
typedef struct df_pacing {
    double debt; /* what threads have lately cost, less what they have saved */
    double last_step, rest_until;
} df_pacing;

static inline bool df_threads_rest(const df_pacing *pacing, double now) {
    return now < pacing->rest_until;
}

/* After a shared step that took `lost` longer than one thread would have; mostly that is negative.
 */
void df_book_step(df_pacing *pacing, double now, double lost);
