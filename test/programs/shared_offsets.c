/* Preloaded, this opens /dev/fd/N as macOS and the BSDs do: the copy shares the offset of N. */
#include <linux/fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int open(const char *path, int flags, ...) {
    static const char FOLDER[] = "/dev/fd/";
    if (strncmp(path, FOLDER, strlen(FOLDER)) == 0) {
        return dup((int)strtol(path + strlen(FOLDER), NULL, 10));
    }
    va_list rest;
    va_start(rest, flags);
    const int mode = flags & O_CREAT ? va_arg(rest, int) : 0;
    va_end(rest);
    return (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

/* libc's fopen, which C++ streams use, does not go through the name open. */
void *fdopen(int descriptor, const char *mode);

void *fopen64(const char *path, const char *mode) {
    const int flags = mode[0] == 'r' ? O_RDONLY : O_WRONLY | O_CREAT | O_TRUNC;
    const int descriptor =
        open(path, strchr(mode, '+') ? (flags & ~O_WRONLY) | O_RDWR : flags, 0666);
    return descriptor < 0 ? NULL : fdopen(descriptor, mode);
}
