/* Which cores our own threads may run on. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#include "check.h"

#if defined(__linux__) && !defined(__ANDROID__) && !defined(_OPENMP)
#include <sched.h>

#include "base/pool.h"

static cpu_set_t allowed;

static void do_nothing(void *argument, int index) { (void)argument, (void)index; }

/* A caller that has had to wait for its worker has lent it its core, so this tries again. */
static cpu_set_t cores_of_worker(int threads) {
    static df_pool pool;
    cpu_set_t cores;
    int tries = 0;
    do {
        df_run_in_pool(&pool, threads, do_nothing, NULL);
    } while (!pool.workers->thread.is_apart && ++tries < 100);
    pthread_getaffinity_np(pool.workers->thread.handle, sizeof cores, &cores);
    df_stop_pool(&pool);
    return cores;
}

/* Leaves the calling thread only the first of its cores. */
static cpu_set_t keep_cores(int count) {
    cpu_set_t kept;
    CPU_ZERO(&kept);
    for (size_t core = 0; CPU_COUNT(&kept) < count; core++) {
        if (CPU_ISSET(core, &allowed)) {
            CPU_SET(core, &kept);
        }
    }
    sched_setaffinity(0, sizeof kept, &kept);
    return kept;
}

static void a_worker_gets_the_callers_cores_but_one(void) {
    const cpu_set_t given = keep_cores(2), worker = cores_of_worker(2);
    cpu_set_t shared, caller;
    CPU_AND(&shared, &given, &worker);
    CHECK(CPU_COUNT(&worker) == 1 && CPU_COUNT(&shared) == 1, "it has %d", CPU_COUNT(&worker));
    sched_getaffinity(0, sizeof caller, &caller);
    CHECK(CPU_EQUAL(&caller, &given), "the caller's own have changed");
}

static void more_threads_than_cores_share_them_all(void) {
    for (int cores = 1; cores <= 2; cores++) {
        const cpu_set_t given = keep_cores(cores), worker = cores_of_worker(cores + 1);
        CHECK(CPU_EQUAL(&worker, &given), "it has %d of %d", CPU_COUNT(&worker), cores);
    }
}

int main(void) {
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2) {
        check_skip("cores", "there is only one");
        return check_finish();
    }
    RUN(a_worker_gets_the_callers_cores_but_one);
    RUN(more_threads_than_cores_share_them_all);
    return check_finish();
}

#else

int main(void) {
    check_skip("cores", "only Linux's own threads are placed");
    return check_finish();
}

#endif
