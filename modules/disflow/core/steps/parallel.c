#include "steps/parallel.h"

#include <stdatomic.h>

#include "base/cpu.h"

/* Below this, handing work to another thread costs about as much as doing it. */
#define MIN_TASK_NANOSECONDS 15000.0

/* A smaller job's data would spend longer moving between cores than a second core saves. */
enum { LEAST_PARALLEL_PIXELS = 32000 };

int df_useful_threads(const df_job *job) {
    const int finest_pixels =
        df_level_side(job->width, job->finest) * df_level_side(job->height, job->finest);
    return finest_pixels + job->width * job->height / 16 < LEAST_PARALLEL_PIXELS
               ? 1
               : job->threads.count;
}

typedef struct split {
    const df_job *job;
    df_task task;
    const void *work;
    int items, tasks, least;
    atomic_int next;
} split;

/* Threads take ever smaller shares of what is left, so that one which is slow or late holds up
 * little. */
static void run_shares(void *argument, int index) {
    split *all = argument;
    const uint64_t mode = df_enter_float_mode();
    for (int begin = atomic_load(&all->next); begin < all->items;) {
        const int left = all->items - begin;
        const int share = df_max(left * 3 / (4 * all->tasks), all->least);
        const int end = 2 * (left - share) < all->least ? all->items : begin + share;
        if (atomic_compare_exchange_weak(&all->next, &begin, end)) {
            all->task(all->job, all->work, begin, end,
                      all->job->scratch + (size_t)index * all->job->scratch_size);
            begin = end;
        }
    }
    df_restore_float_mode(mode);
}

void df_parallel_bands(const df_job *job, int items, int overhead, double nanoseconds, df_task task,
                       const void *work) {
    const double worth = nanoseconds / MIN_TASK_NANOSECONDS;
    const int tasks = df_min(items / df_max(2 * overhead, 1),
                             worth < job->threads.count ? (int)worth : job->threads.count);
    if (tasks < 2) {
        task(job, work, 0, items, job->scratch);
        return;
    }
    const int least = df_max(5 * overhead, items / (8 * tasks));
    split all = {job, task, work, items, tasks, df_clamp(least, 1, (items + tasks - 1) / tasks), 0};
    job->threads.run(job->threads.user, tasks, run_shares, &all);
}

void df_parallel(const df_job *job, int items, double nanoseconds, df_task task, const void *work) {
    df_parallel_bands(job, items, 0, nanoseconds, task, work);
}

#ifdef _OPENMP

static void run_with_openmp(void *user, int count, void (*task)(void *, int), void *argument) {
    (void)user;
#pragma omp parallel for num_threads(count) schedule(static, 1)
    for (int index = 0; index < count; index++) {
        task(argument, index);
    }
}

disflow_parallel_for df_default_parallel_for(void) { return run_with_openmp; }

#else

disflow_parallel_for df_default_parallel_for(void) { return NULL; }

#endif
