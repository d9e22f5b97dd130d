/* SPDX-License-Identifier: Apache-2.0 */
#include <math.h>
#include <stdatomic.h>

#include "base/cpu.h"
#include "base/job.h"
#include "base/pool.h"

/* Below this, handing work to another thread costs about as much as doing it. */
#define MIN_TASK_NANOSECONDS 2000.0F

/* Work that is worth this many such tasks is always split as finely as it can be. */
enum { PLENTY_OF_TASKS = 100 };

/* A smaller job's data would spend longer moving between cores than a second core saves. */
enum { LEAST_PARALLEL_PIXELS = 20000 };
/* Reading and writing this many pixels of the frame costs about as much as one of the finest level.
 */
enum { FRAME_PIXELS_PER_PIXEL = 16 };

int df_useful_threads(const df_job *job) {
    const int finest_pixels =
        df_level_side(job->width, job->finest) * df_level_side(job->height, job->finest);
    return finest_pixels + job->width * job->height / FRAME_PIXELS_PER_PIXEL < LEAST_PARALLEL_PIXELS
               ? 1
               : job->threads.count;
}

/* Each task has the same part of the rows in every step, so that they stay in its core's cache. A
 * part is in pieces, which a task that is done takes from the far end of the others'. */
enum { MAX_PIECES = 4 };
/* A piece is worth at least this many least tasks, and this many times the overhead of a share. */
enum { TASKS_PER_PIECE = 4, OVERHEADS_PER_PIECE = 16 };

typedef struct split {
    const df_job *job;
    df_task task;
    const void *work;
    int items, tasks, pieces;
    atomic_bool taken[DF_MAX_TASKS * MAX_PIECES];
    double seconds[DF_MAX_TASKS]; /* that each task has worked, for that many pieces */
    int done[DF_MAX_TASKS];
} split;

static void run_piece(split *all, int piece, int index) {
    const int count = all->tasks * all->pieces;
    if (!all->taken[piece] && !atomic_exchange(&all->taken[piece], true)) {
        all->done[index]++;
        all->task(all->job, all->work, (int)((int64_t)all->items * piece / count),
                  (int)((int64_t)all->items * (piece + 1) / count),
                  all->job->scratch + (size_t)index * all->job->scratch_size);
    }
}

static void run_part(void *argument, int index) {
    split *all = argument;
    const int count = all->tasks * all->pieces;
    const double start = df_seconds();
    const uint64_t mode = df_enter_float_mode();
    for (int i = 0; i < all->pieces; i++) {
        run_piece(all, index * all->pieces + i, index);
    }
    for (int i = 1; i <= count - all->pieces; i++) {
        run_piece(all, (index * all->pieces + count - i) % count, index);
    }
    df_restore_float_mode(mode);
    all->seconds[index] = df_seconds() - start;
}

/* A task that lost its core took far longer than its work did, so the quickest one sets a limit. */
static double seconds_on_one_thread(const split *all) {
    enum { UNEVENNESS = 2 };
    double sum = 0, quickest = INFINITY;
    for (int i = 0; i < all->tasks; i++) {
        if (all->done[i] > 0) {
            sum += all->seconds[i];
            quickest = fmin(quickest, all->seconds[i] / all->done[i]);
        }
    }
    return fmin(sum, UNEVENNESS * quickest * all->tasks * all->pieces);
}

void df_parallel_bands(const df_job *job, int items, int overhead, double nanoseconds, df_task task,
                       const void *work) {
    const double worth = nanoseconds / MIN_TASK_NANOSECONDS;
    const int tasks = df_min(items / df_max(overhead, 1),
                             worth < job->threads.count ? (int)worth : job->threads.count);
    const double start = tasks < 2 ? 0 : df_seconds();
    if (tasks < 2 || df_threads_rest(job->threads.pacing, start, 1e-9 * nanoseconds)) {
        task(job, work, 0, items, job->scratch);
        return;
    }
    const int pieces =
        df_min(items / (tasks * df_max(OVERHEADS_PER_PIECE * overhead, 1)),
               worth < PLENTY_OF_TASKS ? (int)worth / (TASKS_PER_PIECE * tasks) : MAX_PIECES);
    split all = {job, task, work, items, tasks, df_clamp(pieces, 1, MAX_PIECES), {false}, {0}, {0}};
    /* Threads that start now inherit this thread's mode, and may outlive the call. */
    df_restore_float_mode(job->threads.callers_float_mode);
    job->threads.run(job->threads.user, tasks, run_part, &all);
    df_enter_float_mode();
    const double end = df_seconds();
    df_book_step(job->threads.pacing, end, end - start, seconds_on_one_thread(&all));
}

void df_parallel(const df_job *job, int items, double nanoseconds, df_task task, const void *work) {
    df_parallel_bands(job, items, 0, nanoseconds, task, work);
}
