#include "check.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#if defined(_WIN32)
#include <windows.h>

static size_t page_size(void) { return 4096; }

static char *map_between_guards(size_t bytes, size_t guard) {
    char *start = VirtualAlloc(NULL, bytes + 2 * guard, MEM_RESERVE, PAGE_NOACCESS);
    return start && (bytes == 0 || VirtualAlloc(start + guard, bytes, MEM_COMMIT, PAGE_READWRITE))
               ? start
               : NULL;
}

static void unmap(void *start, size_t size) {
    (void)size;
    VirtualFree(start, 0, MEM_RELEASE);
}
#else
#include <sys/mman.h>
#include <unistd.h>

static size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

static char *map_between_guards(size_t bytes, size_t guard) {
    char *start = mmap(NULL, bytes + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start != MAP_FAILED && mprotect(start + guard, bytes, PROT_READ | PROT_WRITE) == 0
               ? start
               : NULL;
}

static void unmap(void *start, size_t size) { munmap(start, size); }
#endif

static int passed, failed, skipped;
static bool failing;
static uint64_t state;

static struct mapping {
    void *start;
    size_t size;
} mappings[1024];
static int mapping_count;

void check_fail(const char *file, int line, const char *condition, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    printf("%s:%d: %s is false: ", file, line, condition);
    vprintf(format, arguments);
    puts("");
    va_end(arguments);
    failing = true;
}

void check_run(const char *name, void (*test)(void)) {
    failing = false;
    state = 1;
    test();
    release_guarded();
    printf("%s %s\n", failing ? "FAILED" : "ok    ", name);
    fflush(stdout);
    *(failing ? &failed : &passed) += 1;
}

void check_skip(const char *name, const char *reason) {
    printf("skipped %s: %s\n", name, reason);
    skipped++;
}

int check_finish(void) {
    printf("%d passed, %d failed, %d skipped\n", passed, failed, skipped);
    return failed > 0;
}

uint32_t random_bits(void) {
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (uint32_t)(state >> 32);
}

void *guarded(size_t bytes, bool at_end) {
    const size_t page = page_size();
    const size_t inner = (bytes + page - 1) / page * page;
    char *start = map_between_guards(inner, page);
    if (!start || mapping_count == COUNT_OF(mappings)) {
        abort();
    }
    mappings[mapping_count++] = (struct mapping){start, inner + 2 * page};
    return start + page + (at_end ? inner - bytes : 0);
}

void release_guarded(void) {
    while (mapping_count > 0) {
        mapping_count--;
        unmap(mappings[mapping_count].start, mappings[mapping_count].size);
    }
}

/* Value noise at one scale: smooth between random values at whole positions. */
static double noise(double x, double y, uint32_t seed) {
    double sum = 0;
    for (int corner = 0; corner < 4; corner++) {
        const int column = (int)floor(x) + corner % 2;
        const int row = (int)floor(y) + corner / 2;
        uint32_t hash =
            ((uint32_t)column * 73856093U ^ (uint32_t)row * 19349663U ^ seed * 83492791U) *
            2654435761U;
        hash = (hash ^ hash >> 15) * 2246822519U;
        const double a = 1 - fabs(x - column);
        const double b = 1 - fabs(y - row);
        sum += a * a * (3 - 2 * a) * b * b * (3 - 2 * b) * ((hash >> 16) / 32768.0 - 1);
    }
    return sum;
}

disflow_image textured_image(int width, int height, int channels, double shift_x, double shift_y) {
    uint8_t *pixels = guarded((size_t)width * (size_t)height * (size_t)channels, true);
    for (int i = 0; i < width * height * channels; i++) {
        const int column = i / channels % width;
        const int row = i / channels / width;
        const double x = column - shift_x;
        const double y = row - shift_y;
        const uint32_t seed = (uint32_t)(i % channels) * 3;
        pixels[i] =
            (uint8_t)(128.5 + 35 * noise(x / 4, y / 4, seed) +
                      40 * noise(x / 11, y / 11, seed + 1) + 45 * noise(x / 37, y / 37, seed + 2));
    }
    return (disflow_image){pixels,     width,   height, (ptrdiff_t)width * channels,
                           DISFLOW_U8, channels};
}

disflow_map new_map(int width, int height, int pixel_bytes) {
    const ptrdiff_t stride = (ptrdiff_t)width * pixel_bytes;
    return (disflow_map){guarded((size_t)(stride * height), true), width, height, stride};
}
