/* SPDX-License-Identifier: Apache-2.0 */
/* Whether threads pay. Times are in seconds, and the caller's own time in between never counts: a
 * call may be a small part of its loop. All 0 is a new pacing. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Moving data between cores slows a step's tasks themselves, by as much as the cores are apart.
 * Only a call on one thread shows that. So short calls now and then try the other way for a while.
 */
typedef struct df_trial {
    uint64_t workload;  /* calls of another one are no measure */
    bool is_alone;      /* the way that is in use */
    bool is_trying;     /* the other way */
    int calls, waiting; /* of this spell, and those to go before the next spell */
    double sum, longest, usual;
} df_trial;

/* Where other programs keep the cores busy, a step waits for a thread that has lost its core. So
 * the steps' balance is kept too, and threads rest while it is bad. */
typedef struct df_pacing {
    double debt; /* what threads have lately cost, less what they have saved */
    double rest; /* the work that is still to be done without them */
    double rest_until, last_call;
    bool has_overlapped; /* tasks have run at once; a parallel-for may also run them in turn */
    df_trial trial;
} df_pacing;

/* Before a step that takes about that long on one thread. */
bool df_threads_rest(df_pacing *pacing, double now, double work);

/* After a shared step, which took `spent`, and whose tasks took `alone` together. */
void df_book_step(df_pacing *pacing, double now, double spent, double alone);

/* Before a call, with a number that tells its size and method; and after it. */
void df_announce_call(df_pacing *pacing, uint64_t workload);
void df_book_call(df_pacing *pacing, double spent);
