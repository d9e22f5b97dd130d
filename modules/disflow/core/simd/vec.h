/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives of the instruction set that the including file names, and helpers on top. */
#pragma once

#if defined(DF_TARGET_AVX512)
#include "simd/vec_avx512.h"
#elif defined(DF_TARGET_AVX2)
#include "simd/vec_avx2.h"
#elif defined(DF_TARGET_SSE4)
#include "simd/vec_sse4.h"
#elif defined(DF_TARGET_NEON)
#include "simd/vec_neon.h"
#else
#include "simd/vec_scalar.h"
#endif

#include "simd/kernels.h"

/* NaN becomes low. */
DF_INLINE vf vf_clamp(vf value, float low, float high) {
#if defined(DF_TARGET_NEON) /* whose maximum passes NaN on */
    return vf_min(vf_select(vf_less(vf_set(low), value), value, vf_set(low)), vf_set(high));
#else
    return vf_min(vf_max(value, vf_set(low)), vf_set(high));
#endif
}
DF_INLINE vi vi_select(vm mask, vi yes, vi no) { return (vi)vf_select(mask, (vf)yes, (vf)no); }
DF_INLINE vf vf_keep(vm mask, vf value) {
#if defined(DF_TARGET_AVX512)
    return vf_select(mask, value, vf_set(0));
#else
    return (vf)(mask & (vi)value);
#endif
}
/* Set where the value is outside 0 to last. */
DF_INLINE vm vi_outside(vi value, int last) { return vi_less(value | (last - value), vi_set(0)); }
/* Set for the first count elements. */
DF_INLINE vm vm_first(int count) { return vi_less(vi_ramp(), vi_set(count)); }
/* A hint only: the address need not exist. */
DF_INLINE void prefetch_ahead(const void *from, ptrdiff_t bytes) {
    __builtin_prefetch(
        (const void *)((uintptr_t)from + (uintptr_t)bytes)); // NOLINT(performance-no-int-to-ptr)
}
/* Only as far as the second cache, which can wait for many more lines at a time than the first. */
DF_INLINE void prefetch_from_memory(const void *from, ptrdiff_t bytes) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    __builtin_prefetch((const void *)((uintptr_t)from + (uintptr_t)bytes), 0, 2);
}
/* Past the caches, so that the line need not be read first. `to` is aligned, and whole lines are
 * written in turn. Other threads see them only after end_streaming. */
DF_INLINE void vf_stream(void *to, vf values) {
#if defined(DF_TARGET_AVX512)
    _mm512_stream_ps(to, values);
#elif defined(DF_TARGET_AVX2) && !defined(AVX2_LANES)
    _mm256_stream_ps(to, values);
#elif defined(DF_TARGET_SSE4)
    _mm_stream_ps(to, values);
#else
    vf_store(to, values);
#endif
}
DF_INLINE void end_streaming(void) {
#if defined(DF_TARGET_AVX512) || defined(DF_TARGET_AVX2) || defined(DF_TARGET_SSE4)
    __builtin_ia32_sfence();
#endif
}
DF_INLINE void prefetch_vectors(const void *from, ptrdiff_t floats_ahead, int count) {
    for (int line = 0; line < count * DF_VECTOR_BYTES; line += 64) {
        prefetch_ahead(from, floats_ahead * (ptrdiff_t)sizeof(float) + line);
    }
}
/* For vi_gather_words. The compiler must load them again, which is quicker than taking the vector
 * apart. */
DF_INLINE void store_offsets(int32_t (*at)[VF_COUNT], vi offsets) {
    vi_store(*at, offsets);
    __asm__("" : "+m"(*at));
}
DF_INLINE vf vf_gather(const float *base, vi index) {
    return (vf)vi_gather_pairs((const int16_t *)(const void *)base, index * 2);
}
/* Linear interpolation moves fine detail less than its fraction says, towards the nearest pixel.
 * This leans the other way; 0, 1/2 and 1 stay as they are. */
DF_INLINE vf corrected_fraction(vf fraction, vf correction) {
    return fraction + (fraction - fraction * fraction) * (correction - 2 * correction * fraction);
}
/* These two are exact at powers of 2, and straight between them. */
DF_INLINE vf vf_rough_log2(vf positive) { return vf_from((vi)positive) * 0x1p-23F - 127; }
DF_INLINE vf vf_rough_exp2(vf exponent) {
    return (vf)vi_truncate(exponent * 0x1p23F + 127 * 0x1p23F);
}
/* Each element's partner in a step of a reduction. */
DF_INLINE vf vf_exchanged(vf values, int step) {
    return (vf)vi_permute((vi)values, vi_ramp() ^ step);
}

DF_INLINE float vf_total(vf values) {
    DF_UNROLL(4)
    for (int step = VF_COUNT / 2; step > 0; step /= 2) {
        values += vf_exchanged(values, step);
    }
    return values[0];
}

DF_INLINE float vf_greatest(vf values) {
    DF_UNROLL(4)
    for (int step = VF_COUNT / 2; step > 0; step /= 2) {
        values = vf_max(values, vf_exchanged(values, step));
    }
    return values[0];
}

/* All bits set where a pixel holds data. */
DF_INLINE vs data_mask(vs pixels) { return -(pixels & DF_HAS_DATA); }
DF_INLINE vi pair_sums(vs values) {
#if defined(DF_TARGET_NEON)
    return vpaddlq_s16(values);
#else
    return vs_dot_pairs(values, vs_set(1));
#endif
}
/* Element i is from[index[i]], and no index is above 3, or with 16 elements 7. */
DF_INLINE vf vf_spread(const float *from, vi index) {
#if defined(DF_TARGET_AVX2) /* within lanes: across them, AMD's CPUs take four times as long */
    return _mm256_permutevar_ps(_mm256_broadcast_ps((const void *)from), (__m256i)index);
#else
    return (vf)vi_permute(vi_load(from), index);
#endif
}
DF_INLINE vf vf_load_pixels(const int16_t *from) { return vf_from(vi_load_widened(from)); }
/* Adds the products of a and b to elements of their lane, in whichever way is quickest. */
DF_INLINE vi add_products(vi sums, vs a, vs b) {
#if defined(DF_TARGET_NEON)
    return vmlal_high_s16(vmlal_s16(sums, vget_low_s16(a), vget_low_s16(b)), a, b);
#else
    return sums + vs_dot_pairs(a, b);
#endif
}
