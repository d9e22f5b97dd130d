/* SPDX-License-Identifier: Apache-2.0 */
#include "base/pool.h"

#include <assert.h>

enum { IDLE, OFFERED, BUSY, STOPPING };

/* A call's steps follow each other much sooner than a sleeping thread wakes. */
#define SPIN_SECONDS 3e-4
enum { SPINS_PER_LOOK = 64 };

static void relax(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* Returns the worker's first state that is not among those whose bits are in `while_in`. */
static int await_change(df_worker *worker, unsigned while_in) {
    df_pool *pool = worker->pool;
    const double deadline = df_seconds() + SPIN_SECONDS;
    do {
        for (int i = 0; i < SPINS_PER_LOOK; i++) {
            const int state = worker->state;
            if (!(while_in >> state & 1)) {
                return state;
            }
            relax();
        }
        /* The awaited thread may need this core. But any other would keep it for milliseconds. */
        if (!pool->have_own_cores) {
            df_yield();
        }
    } while (df_seconds() < deadline);
    if (while_in == 1U << BUSY) {
        df_lend_core(&worker->thread);
    }
    df_enter(&pool->mutex);
    pool->sleepers++;
    int state = worker->state;
    for (; while_in >> state & 1; state = worker->state) {
        df_wait(&pool->changed, &pool->mutex);
    }
    pool->sleepers--;
    df_leave(&pool->mutex);
    return state;
}

static void wake_sleepers(df_pool *pool) {
    if (pool->sleepers > 0) {
        df_enter(&pool->mutex);
        df_wake_all(&pool->changed);
        df_leave(&pool->mutex);
    }
}

static bool take_offer(df_worker *worker, int next) {
    int expected = OFFERED;
    return atomic_compare_exchange_strong(&worker->state, &expected, next);
}

static void serve(void *argument) {
    df_worker *worker = argument;
    while (await_change(worker, 1U << IDLE) != STOPPING) {
        if (take_offer(worker, BUSY)) {
            worker->pool->task(worker->pool->argument, worker->index);
            worker->state = IDLE;
            wake_sleepers(worker->pool);
        }
    }
}

/* If the system refuses a thread, the caller does its tasks. */
static void start_workers(df_pool *pool, int count) {
    if (pool->started == 0 || pool->forks != df_fork_count()) {
        pool->forks = df_fork_count();
        pool->started = 0;
        pool->sleepers = 0;
        df_create_mutex(&pool->mutex);
        df_create_condition(&pool->changed);
    }
    for (; pool->started < count; pool->started++) {
        df_worker *worker = &pool->workers[pool->started];
        worker->thread = (df_thread){.run = serve, .argument = worker};
        worker->pool = pool;
        worker->index = pool->started + 1;
        worker->state = IDLE;
        if (!df_start_thread(&worker->thread)) {
            return;
        }
    }
}

void df_run_in_pool(void *pool, int count, void (*task)(void *, int), void *argument) {
    assert(count > 0 && count <= DF_MAX_TASKS);
#ifdef _OPENMP
    if (df_fork_count() == 0) {
#pragma omp parallel for num_threads(count) schedule(static, 1)
        for (int index = 0; index < count; index++) {
            task(argument, index);
        }
        return;
    }
#endif
    df_pool *all = pool;
    start_workers(all, count - 1);
    const int helpers = all->started < count - 1 ? all->started : count - 1;
    all->task = task;
    all->argument = argument;
    bool are_apart = true;
    for (int i = 0; i < helpers; i++) {
        are_apart &= df_keep_apart(&all->workers[i].thread, all->started + 1);
        all->workers[i].state = OFFERED;
    }
    if (all->have_own_cores != are_apart) {
        all->have_own_cores = are_apart;
    }
    wake_sleepers(all);
    for (int index = 0; index < count; index++) { /* nobody waits for a worker that is late */
        if (index == 0 || index > helpers || take_offer(&all->workers[index - 1], IDLE)) {
            task(argument, index);
        }
    }
    for (int i = 0; i < helpers; i++) {
        await_change(&all->workers[i], 1U << BUSY);
    }
}

void df_stop_pool(df_pool *pool) {
    if (pool->started > 0 && pool->forks == df_fork_count()) {
        for (int i = 0; i < pool->started; i++) {
            pool->workers[i].state = STOPPING;
        }
        wake_sleepers(pool);
        for (int i = 0; i < pool->started; i++) {
            df_join_thread(&pool->workers[i].thread);
        }
        df_destroy_condition(&pool->changed);
        df_destroy_mutex(&pool->mutex);
    }
    pool->started = 0;
}
