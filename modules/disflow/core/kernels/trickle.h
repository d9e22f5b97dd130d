/* Fetching the caller's output a little at a time, from loops that are busy computing. Written all
 * at once, it would keep the core waiting for memory. */
#pragma once

#include "kernels/simd/vec.h"

/* CPUs fetch lines in pairs, or soon see the pattern. */
enum { TRICKLE_BYTES = 8 * DF_VECTOR_BYTES, LINE_PAIR = 128 };

DF_INLINE void trickle(df_fetch *fetch) {
    if (fetch->next < fetch->end) {
        for (int i = 0; i < TRICKLE_BYTES; i += LINE_PAIR) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
            __builtin_prefetch((const void *)(fetch->next + i), 0, 2);
        }
        fetch->next += TRICKLE_BYTES;
    }
}
