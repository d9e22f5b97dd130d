/* SPDX-License-Identifier: Apache-2.0 */
/* Working memory: blocks that only grow, and are divided into aligned parts. */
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
typedef struct df_arena {
    char *start;
    uint64_t used;
} df_arena;

static inline void *df_allocate(df_arena *arena, uint64_t bytes) {
    assert((uintptr_t)arena->start % 64 == 0);
    void *part = arena->start ? arena->start + arena->used : NULL;
    arena->used += (bytes + 63) / 64 * 64;
    return part;
}
