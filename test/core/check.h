/* A small harness for the tests in C, which also run cross-compiled and under sanitizers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "disflow/disflow.h"

/* Reports a failure, and leaves the test function. */
#define CHECK(condition, ...)                                        \
    do {                                                             \
        if (!(condition)) {                                          \
            check_fail(__FILE__, __LINE__, #condition, __VA_ARGS__); \
            return;                                                  \
        }                                                            \
    } while (0)

#define RUN(test) check_run(#test, test)
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

void check_fail(const char *file, int line, const char *condition, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
void check_run(const char *name, void (*test)(void));
void check_skip(const char *name, const char *reason);
/* Prints the totals, and returns the exit code. */
int check_finish(void);

/* Seeded anew for each test. */
uint32_t random_bits(void);

/* Zeroed memory that ends, or else starts, at a page that cannot be touched. All of it is freed
 * by release_guarded, which runs after each test. */
void *guarded(size_t bytes, bool at_end);
void release_guarded(void);

/* An 8-bit texture whose content lies at (shift_x, shift_y) from where it does at 0, 0. */
disflow_image textured_image(int width, int height, int channels, double shift_x, double shift_y);
disflow_map new_map(int width, int height, int pixel_bytes);
