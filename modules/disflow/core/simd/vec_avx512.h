/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives of vec_scalar.h for AVX-512 F, BW, DQ and VL. */
#pragma once

#include <immintrin.h>

#define DF_VECTOR_BYTES 64
#include "simd/vec_types.h"

typedef __mmask16 vm;

DF_INLINE vm vf_less(vf a, vf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
DF_INLINE vm vi_less(vi a, vi b) { return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b); }
DF_INLINE vf vf_select(vm mask, vf yes, vf no) { return _mm512_mask_blend_ps(mask, no, yes); }
DF_INLINE unsigned vm_bits(vm mask) { return mask; }

DF_INLINE vf vf_min(vf a, vf b) { return _mm512_min_ps(a, b); }
DF_INLINE vf vf_max(vf a, vf b) { return _mm512_max_ps(a, b); }
DF_INLINE vf vf_floor(vf a) { return _mm512_floor_ps(a); }
DF_INLINE vf vf_sqrt(vf a) { return _mm512_sqrt_ps(a); }
DF_INLINE vf vf_reciprocal(vf a) { return _mm512_rcp14_ps(a); }
DF_INLINE vf vf_reciprocal_sqrt(vf a) { return _mm512_rsqrt14_ps(a); }

DF_INLINE vi vi_permute(vi a, vi index) {
    return (vi)_mm512_permutexvar_epi32((__m512i)index, (__m512i)a);
}
DF_INLINE vi vi_permute2(vi a, vi b, vi index) {
    return (vi)_mm512_permutex2var_epi32((__m512i)a, (__m512i)index, (__m512i)b);
}
DF_INLINE vf vf_previous(vf before, vf a) {
    return (vf)_mm512_alignr_epi32((__m512i)a, (__m512i)before, 15);
}
DF_INLINE vf vf_next(vf a, vf after) {
    return (vf)_mm512_alignr_epi32((__m512i)after, (__m512i)a, 1);
}
DF_INLINE vf vf_even(vf a, vf b) { return (vf)vi_permute2((vi)a, (vi)b, vi_ramp() * 2); }
DF_INLINE vf vf_odd(vf a, vf b) { return (vf)vi_permute2((vi)a, (vi)b, vi_ramp() * 2 + 1); }
DF_INLINE vi vi_zip_order(void) { return (vi_ramp() >> 1) + (vi_ramp() & 1) * 16; }
DF_INLINE vf vf_zip_low(vf a, vf b) { return (vf)vi_permute2((vi)a, (vi)b, vi_zip_order()); }
DF_INLINE vf vf_zip_high(vf a, vf b) { return (vf)vi_permute2((vi)a, (vi)b, vi_zip_order() + 8); }

DF_INLINE vi vi_gather_pairs(const int16_t *base, vi index) {
    return (vi)_mm512_i32gather_epi32((__m512i)index, base, 2);
}
DF_INLINE void vi_gather_quads(const int16_t *base, vi index, vi *left, vi *right) {
    const vf low = (vf)_mm512_i32gather_epi64(_mm512_castsi512_si256((__m512i)index), base, 2);
    const vf high =
        (vf)_mm512_i32gather_epi64(_mm512_extracti64x4_epi64((__m512i)index, 1), base, 2);
    *left = (vi)vf_even(low, high);
    *right = (vi)vf_odd(low, high);
}
DF_INLINE vi vi_gather_words(const uint8_t *base, const int32_t *at) {
    const vi index = vi_load(at);
    return (vi)_mm512_i32gather_epi32((__m512i)index, base, 1);
}
DF_INLINE void vi_gather_word_pairs(const uint8_t *base, const int32_t *at, vi *left, vi *right) {
    const vi index = vi_load(at);
    const vf low = (vf)_mm512_i32gather_epi64(_mm512_castsi512_si256((__m512i)index), base, 1);
    const vf high =
        (vf)_mm512_i32gather_epi64(_mm512_extracti64x4_epi64((__m512i)index, 1), base, 1);
    *left = (vi)vf_even(low, high);
    *right = (vi)vf_odd(low, high);
}
DF_INLINE vi vi_load_widened(const int16_t *from) {
    return (vi)_mm512_cvtepi16_epi32(_mm256_loadu_si256((const void *)from));
}
DF_INLINE vs vs_load_lanes(const int16_t *const *rows, ptrdiff_t offset) {
    __m512i all = _mm512_castsi128_si512(_mm_loadu_si128((const void *)(rows[0] + offset)));
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const void *)(rows[1] + offset)), 1);
    all = _mm512_inserti32x4(all, _mm_loadu_si128((const void *)(rows[2] + offset)), 2);
    return (vs)_mm512_inserti32x4(all, _mm_loadu_si128((const void *)(rows[3] + offset)), 3);
}
DF_INLINE vs vs_load_overlapping(const int16_t *from) {
    return (vs)_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 1, 1, 2, 2, 3, 3, 4),
                                        (__m512i)vi_load(from));
}
DF_INLINE __m512i load_two_rows(const int16_t *first, const int16_t *second) {
    return _mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256((const void *)first)),
                              _mm256_loadu_si256((const void *)second), 1);
}
DF_INLINE vs_run vs_load_runs(const int16_t *const *rows, ptrdiff_t offset) {
    const __m512i a = load_two_rows(rows[0] + offset, rows[1] + offset);
    const __m512i b = load_two_rows(rows[2] + offset, rows[3] + offset);
    const __m512i start = _mm512_shuffle_i64x2(a, b, 0x88);
    const __m512i rest = _mm512_shuffle_i64x2(a, b, 0xdd);
    return (vs_run){{(vs)start, (vs)_mm512_alignr_epi8(rest, start, 2),
                     (vs)_mm512_alignr_epi8(rest, start, 4)}};
}
DF_INLINE vi vi_widen_half(vs a, int half) {
    const __m512i zero = {0};
    return (vi)(half ? _mm512_unpackhi_epi16((__m512i)a, zero)
                     : _mm512_unpacklo_epi16((__m512i)a, zero));
}
DF_INLINE vs vs_narrow(vi a, vi b) {
    return (vs)_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7),
                                        _mm512_packs_epi32((__m512i)a, (__m512i)b));
}

DF_INLINE vs vs_abs(vs a) { return (vs)_mm512_abs_epi16((__m512i)a); }
DF_INLINE vs vs_min(vs a, vs b) { return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b); }
DF_INLINE vs vs_add_saturated(vs a, vs b) { return (vs)_mm512_adds_epu16((__m512i)a, (__m512i)b); }
DF_INLINE vs vs_add_clamped(vs a, vs b) { return (vs)_mm512_adds_epi16((__m512i)a, (__m512i)b); }
DF_INLINE vs vs_scale(vs a, vs fraction) {
    return (vs)_mm512_mulhrs_epi16((__m512i)a, (__m512i)fraction);
}
DF_INLINE vi vs_dot_pairs(vs a, vs b) { return (vi)_mm512_madd_epi16((__m512i)a, (__m512i)b); }
DF_INLINE vs vs_weigh_bytes(const uint8_t *from, int first, int second) {
    return (vs)_mm512_maddubs_epi16((__m512i)vi_load(from),
                                    (__m512i)vs_set((int16_t)(first | second << 8)));
}
DF_INLINE vs vs_dot_bytes(vi bytes, vi factors) {
    return (vs)_mm512_maddubs_epi16((__m512i)bytes, (__m512i)factors);
}
DF_INLINE void store_bytes(uint8_t *to, const vi values[4]) {
    const __m512i bytes =
        _mm512_packus_epi16(_mm512_packs_epi32((__m512i)values[0], (__m512i)values[1]),
                            _mm512_packs_epi32((__m512i)values[2], (__m512i)values[3]));
    vi_store(to, vi_permute((vi)bytes, (vi_ramp() & 3) * 4 + (vi_ramp() >> 2)));
}

DF_INLINE vi vi_load_triples(const uint8_t *from) {
    return (vi)_mm512_shuffle_epi8(
        (__m512i)vi_permute(vi_load(from), (vi){0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11}),
        _mm512_broadcast_i32x4(_mm_setr_epi8(DF_SPREAD_TRIPLES)));
}
DF_INLINE void vi_store_triples(uint8_t *to, vi pixels) {
    const vi packed =
        vi_permute((vi)_mm512_shuffle_epi8((__m512i)pixels,
                                           _mm512_broadcast_i32x4(_mm_setr_epi8(DF_PACK_TRIPLES))),
                   (vi){0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0});
    memcpy(to, &packed, 3 * VF_COUNT);
}
DF_INLINE vi vi_byte_distance(vi a, vi b) { return (vi)_mm512_sad_epu8((__m512i)a, (__m512i)b); }

DF_INLINE vi vi_lane_total(vi a) {
    a += (vi)_mm512_shuffle_epi32((__m512i)a, _MM_PERM_BADC);
    return a + (vi)_mm512_shuffle_epi32((__m512i)a, _MM_PERM_CDAB);
}
DF_INLINE vf vf_lane_totals(const vf group[4]) {
    const vf a = _mm512_unpacklo_ps(group[0], group[1]) + _mm512_unpackhi_ps(group[0], group[1]);
    const vf b = _mm512_unpacklo_ps(group[2], group[3]) + _mm512_unpackhi_ps(group[2], group[3]);
    const vf totals = _mm512_shuffle_ps(a, b, 0x44) + _mm512_shuffle_ps(a, b, 0xee);
    return (vf)vi_permute((vi)totals, (vi_ramp() & 3) * 4 + (vi_ramp() >> 2));
}

DF_INLINE void add_scaled_8(float *restrict sums, const float *restrict weights, float factor) {
    _mm256_storeu_ps(sums, _mm256_loadu_ps(sums) + _mm256_loadu_ps(weights) * factor);
}
