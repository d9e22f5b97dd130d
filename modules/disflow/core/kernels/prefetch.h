/* Prefetching the caller's output a little at a time, from loops that are busy computing. Written
 * all at once, it would keep the core waiting for memory. */
#pragma once

#include "kernels/simd/vec.h"

/* CPUs load lines in pairs, or soon see the pattern. */
enum { PREFETCH_STEP_BYTES = 8 * DF_VECTOR_BYTES, LINE_PAIR = 128 };

DF_INLINE void prefetch_some(df_prefetch *prefetch) {
    if (prefetch->next < prefetch->end) {
        for (int i = 0; i < PREFETCH_STEP_BYTES; i += LINE_PAIR) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
            __builtin_prefetch((const void *)(prefetch->next + i), 0, 2);
        }
        prefetch->next += PREFETCH_STEP_BYTES;
    }
}
