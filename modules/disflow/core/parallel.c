#include "parallel.h"

#include "cpu.h"

/* Below this, handing a task to another thread costs about as much as doing it. */
#define MIN_TASK_NANOSECONDS 30000.0

typedef struct split {
    const df_job *job;
    df_task task;
    const void *work;
    int items, tasks;
} split;

static void run_share(void *argument, int index) {
    const split *all = argument;
    const uint64_t mode = df_enter_float_mode();
    all->task(all->job, all->work, all->items * index / all->tasks,
              all->items * (index + 1) / all->tasks,
              all->job->scratch + (size_t)index * all->job->scratch_size);
    df_restore_float_mode(mode);
}

void df_parallel(const df_job *job, int items, double nanoseconds, df_task task, const void *work) {
    const double worth = nanoseconds / MIN_TASK_NANOSECONDS;
    const int tasks = df_min(items, worth < job->threads.count ? (int)worth : job->threads.count);
    if (tasks < 2) {
        task(job, work, 0, items, job->scratch);
        return;
    }
    split all = {job, task, work, items, tasks};
    job->threads.run(job->threads.user, tasks, run_share, &all);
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
