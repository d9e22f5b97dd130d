/* SPDX-License-Identifier: Apache-2.0 */
#include "base/system.h"

#if defined(_WIN32)

#define WIN32_LEAN_AND_MEAN
#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <process.h>
#include <string.h>
#include <sys/stat.h>
#include <windows.h>

void df_create_mutex(df_mutex *mutex) { InitializeSRWLock((SRWLOCK *)mutex); }
void df_destroy_mutex(df_mutex *mutex) { (void)mutex; }
void df_enter(df_mutex *mutex) { AcquireSRWLockExclusive((SRWLOCK *)mutex); }
void df_leave(df_mutex *mutex) { ReleaseSRWLockExclusive((SRWLOCK *)mutex); }

void df_create_condition(df_condition *condition) {
    InitializeConditionVariable((CONDITION_VARIABLE *)condition);
}
void df_destroy_condition(df_condition *condition) { (void)condition; }
void df_wait(df_condition *condition, df_mutex *mutex) {
    SleepConditionVariableSRW((CONDITION_VARIABLE *)condition, (SRWLOCK *)mutex, INFINITE, 0);
}
void df_wake_all(df_condition *condition) {
    WakeAllConditionVariable((CONDITION_VARIABLE *)condition);
}

static unsigned __stdcall run_thread(void *argument) {
    const df_thread *thread = argument;
    thread->run(thread->argument);
    return 0;
}

bool df_start_thread(df_thread *thread) {
    thread->handle = (void *)_beginthreadex(NULL, 0, run_thread, thread, 0, NULL);
    return thread->handle != NULL;
}

void df_join_thread(df_thread *thread) {
    WaitForSingleObject(thread->handle, INFINITE);
    CloseHandle(thread->handle);
}

void df_yield(void) { SwitchToThread(); }

int df_core_count(void) {
    SYSTEM_INFO about;
    GetSystemInfo(&about);
    return (int)about.dwNumberOfProcessors;
}

unsigned df_fork_count(void) { return 0; }
long df_process_id(void) { return (long)GetCurrentProcessId(); }

double df_seconds(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}

typedef struct wide_path {
    wchar_t text[4096];
} wide_path;

static bool widen(const char *path, wide_path *out) {
    if (MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, out->text,
                            ARRAYSIZE(out->text)) == 0) {
        errno = GetLastError() == ERROR_INSUFFICIENT_BUFFER ? ENAMETOOLONG : EILSEQ;
        return false;
    }
    return true;
}

df_file_kind df_inspect_file(const char *path, uint64_t *size) {
    wide_path name;
    struct _stat64 about;
    if (!widen(path, &name) || _wstat64(name.text, &about) != 0) {
        return DF_NO_FILE;
    }
    *size = (uint64_t)about.st_size;
    return (about.st_mode & _S_IFMT) == _S_IFREG ? DF_REGULAR_FILE : DF_OTHER_FILE;
}

FILE *df_open_file(const char *path) {
    wide_path name;
    return widen(path, &name) ? _wfopen(name.text, L"rb") : NULL;
}

FILE *df_create_file(const char *path) {
    wide_path name;
    const int file =
        widen(path, &name)
            ? _wopen(name.text, _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY, _S_IREAD | _S_IWRITE)
            : -1;
    return file < 0 ? NULL : _fdopen(file, "wb");
}

bool df_follow_links(const char *path, char target[DF_MAX_PATH]) {
    wide_path name;
    if (!widen(path, &name)) {
        return false;
    }
    const DWORD kind = GetFileAttributesW(name.text);
    if (kind != INVALID_FILE_ATTRIBUTES && (kind & FILE_ATTRIBUTE_REPARSE_POINT) != 0) {
        const DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
        HANDLE file = CreateFileW(name.text, 0, sharing, NULL, OPEN_EXISTING, 0, NULL);
        if (file != INVALID_HANDLE_VALUE) { /* a name that does not fit leaves the link's */
            (void)GetFinalPathNameByHandleW(file, name.text, ARRAYSIZE(name.text), 0);
            CloseHandle(file);
        }
    }
    errno = ENAMETOOLONG;
    return WideCharToMultiByte(CP_UTF8, 0, name.text, -1, target, DF_MAX_PATH, NULL, NULL) != 0;
}

bool df_replace_file(const char *from, const char *to) {
    wide_path names[2];
    if (!widen(from, &names[0]) || !widen(to, &names[1])) {
        return false;
    }
    if (!MoveFileExW(names[0].text, names[1].text, MOVEFILE_REPLACE_EXISTING)) {
        errno = EACCES;
        return false;
    }
    return true;
}

void df_remove_file(const char *path) {
    wide_path name;
    if (widen(path, &name)) {
        (void)_wremove(name.text);
    }
}

bool df_is_separator(char c) { return c == '/' || c == '\\' || c == ':'; }
void df_describe_errno(char *text, size_t size) { (void)strerror_s(text, size, errno); }

#endif
