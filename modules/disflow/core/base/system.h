/* SPDX-License-Identifier: Apache-2.0 */
/* Locks, threads, the clock, pages and file names: all that differs between POSIX and Windows. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#if defined(_WIN32)
typedef struct df_mutex {
    void *state;
} df_mutex;
typedef struct df_condition {
    void *state;
} df_condition;
typedef void *df_thread_handle;
#else
#include <pthread.h>
typedef pthread_mutex_t df_mutex;
typedef pthread_cond_t df_condition;
typedef pthread_t df_thread_handle;
#endif

void df_create_mutex(df_mutex *mutex);
void df_destroy_mutex(df_mutex *mutex);
void df_enter(df_mutex *mutex);
void df_leave(df_mutex *mutex);

void df_create_condition(df_condition *condition);
void df_destroy_condition(df_condition *condition);
void df_wait(df_condition *condition, df_mutex *mutex);
void df_wake_all(df_condition *condition);

/* It must stay in place until it is joined. */
typedef struct df_thread {
    void (*run)(void *argument);
    void *argument;
    df_thread_handle handle;
    int callers_core; /* plus 1, when df_keep_apart last looked */
    bool is_apart;
} df_thread;

bool df_start_thread(df_thread *thread);
void df_join_thread(df_thread *thread);
void df_yield(void);
/* Linux may wake a thread on its waker's core while another is idle, above all in a virtual
 * machine. So this keeps a thread off the calling one's core. It does nothing, and returns false,
 * if there are fewer cores than threads, or on another system. */
bool df_keep_apart(df_thread *thread, int threads);
/* Undoes that, before the caller sleeps: the thread may be waiting for a core. */
void df_lend_core(df_thread *thread);
/* INT_MAX if the system does not say. */
int df_core_count(void);

/* Grows in a child process, which has none of its parent's threads. */
unsigned df_fork_count(void);
long df_process_id(void);
double df_seconds(void);

/* Memory that is new to the process gets its pages one fault at a time, which can cost more than a
 * flow does. Only Linux can tell that, and hand them over in one call. */
#if defined(__linux__)
bool df_lacks_pages(const char *start, size_t size);
/* It changes no byte. */
void df_fault_in(char *start, size_t size);
#else
static inline bool df_lacks_pages(const char *start, size_t size) {
    return (void)start, (void)size, false;
}
static inline void df_fault_in(const char *start, size_t size) { (void)start, (void)size; }
#endif

/* Paths are UTF-8 on Windows. These fail as their namesakes do, with errno set. */
enum { DF_MAX_PATH = 4096 };

typedef enum df_file_kind { DF_NO_FILE, DF_REGULAR_FILE, DF_OTHER_FILE } df_file_kind;

df_file_kind df_inspect_file(const char *path, uint64_t *size);
FILE *df_open_file(const char *path);
/* Fails if it exists. */
FILE *df_create_file(const char *path);
/* Where the links of a path lead, even if nothing is there yet. */
bool df_follow_links(const char *path, char target[DF_MAX_PATH]);
/* The file that is replaced leaves its mode. */
bool df_replace_file(const char *from, const char *to);
void df_remove_file(const char *path);
bool df_is_separator(char c);
void df_describe_errno(char *text, size_t size);
