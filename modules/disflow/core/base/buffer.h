/* Working memory: blocks that only grow, and are carved into aligned parts. */
#pragma once

#include <assert.h>
#include <stdint.h>

#include "disflow/disflow.h"

typedef struct df_buffer {
    void *block;
    char *start; /* aligned to 64 */
    size_t size;
} df_buffer;

/* Growing drops the contents; a failure leaves the buffer empty. */
disflow_status df_reserve(df_buffer *buffer, const disflow_allocator *allocator, uint64_t size,
                          disflow_error *error);
void df_release(df_buffer *buffer, const disflow_allocator *allocator);

/* A layout is walked twice: with no start to add up its size, then to hand out its parts. */
typedef struct df_carver {
    char *start;
    uint64_t used;
} df_carver;

static inline void *df_carve(df_carver *carver, uint64_t bytes) {
    assert((uintptr_t)carver->start % 64 == 0);
    void *part = carver->start ? carver->start + carver->used : NULL;
    carver->used += (bytes + 63) / 64 * 64;
    return part;
}
