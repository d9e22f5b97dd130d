/* SPDX-License-Identifier: Apache-2.0 */
/* A context's own threads. They start with its first threaded call, and again after a fork. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "base/system.h"

enum { DF_MAX_TASKS = 64 };

typedef struct df_pool df_pool;

typedef struct df_worker {
    df_thread thread;
    df_pool *pool;
    atomic_int state;
    int index;
    char gap[64]; /* keeps the states in cache lines of their own */
} df_worker;

/* All 0 is an empty pool. */
struct df_pool {
    df_mutex mutex;
    df_condition changed;
    atomic_int sleepers;
    atomic_bool have_own_cores;
    int started;
    unsigned forks;
    void (*task)(void *, int);
    void *argument;
    df_worker workers[DF_MAX_TASKS - 1];
};

/* A disflow_parallel_for, for one caller at a time. It takes OpenMP's threads if the library is
 * built with them, except in a forked child, where they would hang. */
void df_run_in_pool(void *pool, int count, void (*task)(void *, int), void *argument);
void df_stop_pool(df_pool *pool);
