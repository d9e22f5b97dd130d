/* SPDX-License-Identifier: Apache-2.0 */
/* Vector types of DF_VECTOR_BYTES bytes, and what every instruction set does alike.
 *
 * Arithmetic uses the compiler's vector operators. vec_scalar.h documents the remaining
 * primitives, which each instruction set supplies. A "lane" is 16 bytes: one patch row. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define DF_INLINE static inline __attribute__((always_inline))

/* Unrolled code takes minutes to compile under the sanitizers. */
#ifdef DF_NO_UNROLL
#define DF_UNROLL(count)
#else
#define DF_PRAGMA(text) _Pragma(#text)
#define DF_UNROLL(count) DF_PRAGMA(GCC unroll count)
#endif

enum {
    VF_COUNT = DF_VECTOR_BYTES / 4,
    VS_COUNT = DF_VECTOR_BYTES / 2,
    LANE_COUNT = DF_VECTOR_BYTES / 16,
};

typedef float vf __attribute__((vector_size(DF_VECTOR_BYTES)));
typedef int32_t vi __attribute__((vector_size(DF_VECTOR_BYTES)));
typedef uint32_t vu __attribute__((vector_size(DF_VECTOR_BYTES)));
typedef int16_t vs __attribute__((vector_size(DF_VECTOR_BYTES)));

/* In each lane, 8 pixels of a row, and the same moved on by one and by two pixels. */
typedef struct vs_run {
    vs from[3];
} vs_run;

/* Loads and stores take any alignment. */
DF_INLINE vf vf_load(const void *from) {
    vf value;
    memcpy(&value, from, sizeof value);
    return value;
}
DF_INLINE vi vi_load(const void *from) {
    vi value;
    memcpy(&value, from, sizeof value);
    return value;
}
DF_INLINE vs vs_load(const void *from) { return (vs)vi_load(from); }
DF_INLINE void vf_store(void *to, vf value) { memcpy(to, &value, sizeof value); }
DF_INLINE void vi_store(void *to, vi value) { memcpy(to, &value, sizeof value); }
DF_INLINE void vs_store(void *to, vs value) { memcpy(to, &value, sizeof value); }

DF_INLINE vf vf_set(float value) { return value - (vf){0}; }
DF_INLINE vi vi_set(int32_t value) { return value - (vi){0}; }
DF_INLINE vs vs_set(int16_t value) { return value - (vs){0}; }

/* For sums that may wrap, such as those of the stale lanes past a row's end. */
DF_INLINE vs vs_wrapping_add(vs a, vs b) {
    typedef uint16_t unsigned_vs __attribute__((vector_size(DF_VECTOR_BYTES)));
    return (vs)((unsigned_vs)a + (unsigned_vs)b);
}

/* 0, 1, 2, ... */
DF_INLINE vi vi_ramp(void) {
    static const int32_t ramp[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return vi_load(ramp);
}

DF_INLINE vf vf_from(vi value) { return __builtin_convertvector(value, vf); }
DF_INLINE vi vi_truncate(vf value) { return __builtin_convertvector(value, vi); }
DF_INLINE vf vf_abs(vf value) { return (vf)((vi)value & INT32_MAX); }
DF_INLINE vf vf_lerp(vf a, vf b, vf share) { return a + (b - a) * share; }

/* A vs seen as 32-bit pairs of neighbouring pixels. */
DF_INLINE vi vi_first_of_pair(vi pairs) { return (vi)((vu)pairs << 16) >> 16; }
DF_INLINE vi vi_second_of_pair(vi pairs) { return pairs >> 16; }
DF_INLINE vs vs_pairs(vi first, vi second) {
    return (vs)(((vu)first & 0xffff) | ((vu)second << 16));
}

/* Byte orders within a lane, for vi_load_triples and vi_store_triples. */
#define DF_SPREAD_TRIPLES 0, 1, 2, 1, 3, 4, 5, 4, 6, 7, 8, 7, 9, 10, 11, 10
#define DF_PACK_TRIPLES 0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0
