/* SPDX-License-Identifier: Apache-2.0 */
/* Prefetching the caller's output a little at a time, from loops that are busy computing. Written
 * all at once, it would keep the core waiting for memory. */
#pragma once

#include "simd/vec.h"

/* Every line is asked for: only some CPUs load them in pairs. */
enum { PREFETCH_STEP_BYTES = 8 * DF_VECTOR_BYTES, LINE_BYTES = 64 };

DF_INLINE void prefetch_some(df_prefetch *prefetch) {
    if (prefetch->next < prefetch->end) {
        for (int i = 0; i < PREFETCH_STEP_BYTES; i += LINE_BYTES) {
            /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
            prefetch_from_memory((const void *)prefetch->next, i);
        }
        prefetch->next += PREFETCH_STEP_BYTES;
    }
}
