/* SPDX-License-Identifier: Apache-2.0 */
/* Which cores our own threads may run on. */
#if defined(__linux__) && !defined(__ANDROID__)
#if !defined(_GNU_SOURCE)
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#endif
#include <sched.h>
#endif

#include "base/system.h"

#if defined(__linux__) && !defined(__ANDROID__)

/* The cores are always taken from the caller's own, so what the user has forbidden stays so. */
static bool allow_cores(df_thread *thread, int least_count, int except) {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < least_count) {
        return false;
    }
    if (except >= 0) {
        CPU_CLR((size_t)except, &cores);
    }
    return pthread_setaffinity_np(thread->handle, sizeof cores, &cores) == 0;
}

bool df_keep_apart(df_thread *thread, int threads) {
    const int core = sched_getcpu();
    if (core + 1 != thread->callers_core) {
        thread->callers_core = core + 1;
        thread->is_apart = core >= 0 && allow_cores(thread, threads, core);
    }
    return thread->is_apart;
}

void df_lend_core(df_thread *thread) {
    if (thread->is_apart) {
        allow_cores(thread, 1, -1);
        thread->callers_core = 0;
        thread->is_apart = false;
    }
}

#else

bool df_keep_apart(df_thread *thread, int threads) { return (void)thread, (void)threads, false; }
void df_lend_core(df_thread *thread) { (void)thread; }

#endif
