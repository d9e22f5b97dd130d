/* SPDX-License-Identifier: Apache-2.0 */
#include "base/system.h"

#if !defined(_WIN32)

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

void df_create_mutex(df_mutex *mutex) { pthread_mutex_init(mutex, NULL); }
void df_destroy_mutex(df_mutex *mutex) { pthread_mutex_destroy(mutex); }
void df_enter(df_mutex *mutex) { pthread_mutex_lock(mutex); }
void df_leave(df_mutex *mutex) { pthread_mutex_unlock(mutex); }

void df_create_condition(df_condition *condition) { pthread_cond_init(condition, NULL); }
void df_destroy_condition(df_condition *condition) { pthread_cond_destroy(condition); }
void df_wait(df_condition *condition, df_mutex *mutex) { pthread_cond_wait(condition, mutex); }
void df_wake_all(df_condition *condition) { pthread_cond_broadcast(condition); }

static void *run_thread(void *argument) {
    const df_thread *thread = argument;
    thread->run(thread->argument);
    return NULL;
}

/* Signals are for the host's own threads, so ours start with them blocked. Only a fault goes to
 * the thread that caused it: if it were blocked there, the host's crash handler could not run. */
bool df_start_thread(df_thread *thread) {
    sigset_t all, before;
    sigfillset(&all);
    static const int faults[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        sigdelset(&all, faults[i]);
    }
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const bool started = pthread_create(&thread->handle, NULL, run_thread, thread) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

void df_join_thread(df_thread *thread) { pthread_join(thread->handle, NULL); }
void df_yield(void) { sched_yield(); }

int df_core_count(void) {
#ifdef _SC_NPROCESSORS_CONF
    const long count = sysconf(_SC_NPROCESSORS_CONF);
    return count > 0 ? (int)count : INT_MAX;
#else
    return INT_MAX;
#endif
}

static atomic_uint forks;

static void count_fork(void) { forks++; }

/* From the start, since the host's OpenMP threads are lost in a fork even if we never used them. */
__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(NULL, NULL, count_fork);
}

unsigned df_fork_count(void) { return forks; }
long df_process_id(void) { return (long)getpid(); }

double df_seconds(void) {
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

#if defined(__linux__)
enum { POPULATE_WRITE = 23 }; /* an advice that Linux before 5.14 refuses, which does no harm */

static size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

/* A heap grows at its end. The very last page may hold the allocator's own notes. */
bool df_lacks_pages(const char *start, size_t size) {
    const size_t page = page_size();
    if (size < 4 * page) {
        return false;
    }
    const char *late = start + size - 2 * page;
    unsigned char flags = 1;
    return mincore((void *)(late - (uintptr_t)late % page), page, &flags) == 0 && !(flags & 1);
}

void df_fault_in(char *start, size_t size) {
    const size_t lead = (uintptr_t)start % page_size();
    (void)madvise(start - lead, lead + size, POPULATE_WRITE);
}
#endif

df_file_kind df_inspect_file(const char *path, uint64_t *size) {
    struct stat about;
    if (stat(path, &about) != 0) {
        return DF_NO_FILE;
    }
    *size = (uint64_t)about.st_size;
    return S_ISREG(about.st_mode) ? DF_REGULAR_FILE : DF_OTHER_FILE;
}

FILE *df_open_file(const char *path) { return fopen(path, "rb"); }
FILE *df_create_file(const char *path) { return fopen(path, "wbx"); }

bool df_follow_links(const char *path, char target[DF_MAX_PATH]) {
    enum { MOST_LINKS = 40 };
    char link[DF_MAX_PATH];
    size_t folder_length = 0;
    for (int links = 0; links < MOST_LINKS; links++) {
        if (folder_length + strlen(path) >= DF_MAX_PATH) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(target + folder_length, path, strlen(path) + 1);
        const ssize_t length = readlink(target, link, sizeof link - 1);
        if (length < 0) {
            return true;
        }
        link[length] = 0;
        path = link;
        const char *last_separator = strrchr(target, '/');
        folder_length =
            link[0] == '/' || !last_separator ? 0 : (size_t)(last_separator + 1 - target);
    }
    errno = ELOOP;
    return false;
}

bool df_replace_file(const char *from, const char *to) {
    struct stat about;
    if (stat(to, &about) == 0) {
        (void)chmod(from, about.st_mode & (S_IRWXU | S_IRWXG | S_IRWXO)); /* FAT has no modes */
    }
    return rename(from, to) == 0;
}

void df_remove_file(const char *path) { (void)remove(path); }
bool df_is_separator(char c) { return c == '/'; }
void df_describe_errno(char *text, size_t size) { (void)strerror_r(errno, text, size); }

#endif
