/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives of vec_scalar.h for SSE4.1. */
#pragma once

#include <smmintrin.h>

#define DF_VECTOR_BYTES 16
#include "simd/vec_types.h"

typedef vi vm;

DF_INLINE vm vf_less(vf a, vf b) { return a < b; }
DF_INLINE vm vi_less(vi a, vi b) { return a < b; }
DF_INLINE vf vf_select(vm mask, vf yes, vf no) { return _mm_blendv_ps(no, yes, (vf)mask); }
DF_INLINE unsigned vm_bits(vm mask) { return (unsigned)_mm_movemask_ps((vf)mask); }

DF_INLINE vf vf_min(vf a, vf b) { return _mm_min_ps(a, b); }
DF_INLINE vf vf_max(vf a, vf b) { return _mm_max_ps(a, b); }
DF_INLINE vf vf_floor(vf a) { return _mm_floor_ps(a); }
DF_INLINE vf vf_sqrt(vf a) { return _mm_sqrt_ps(a); }
DF_INLINE vf vf_reciprocal(vf a) { return _mm_rcp_ps(a); }
DF_INLINE vf vf_reciprocal_sqrt(vf a) { return _mm_rsqrt_ps(a); }

DF_INLINE vi shuffle_bytes(vi a, __m128i order) { return (vi)_mm_shuffle_epi8((__m128i)a, order); }
DF_INLINE vi vi_permute(vi a, vi index) {
    const vi starts = shuffle_bytes((vi)((vu)index << 2), (__m128i)(vi_ramp() * 0x04040404));
    return shuffle_bytes(a, (__m128i)(starts | 0x03020100));
}
DF_INLINE vi vi_permute2(vi a, vi b, vi index) {
    return (vi)vf_select((vm)((vu)index << 29), (vf)vi_permute(b, index), (vf)vi_permute(a, index));
}
DF_INLINE vf vf_previous(vf before, vf a) {
    return (vf)_mm_alignr_epi8((__m128i)a, (__m128i)before, 12);
}
DF_INLINE vf vf_next(vf a, vf after) { return (vf)_mm_alignr_epi8((__m128i)after, (__m128i)a, 4); }
DF_INLINE vf vf_even(vf a, vf b) { return _mm_shuffle_ps(a, b, 0x88); }
DF_INLINE vf vf_odd(vf a, vf b) { return _mm_shuffle_ps(a, b, 0xdd); }
DF_INLINE vf vf_zip_low(vf a, vf b) { return _mm_unpacklo_ps(a, b); }
DF_INLINE vf vf_zip_high(vf a, vf b) { return _mm_unpackhi_ps(a, b); }

#include "simd/one_lane.h"

DF_INLINE vi vi_load_widened(const int16_t *from) {
    return (vi)_mm_cvtepi16_epi32(_mm_loadl_epi64((const void *)from));
}
DF_INLINE vi vi_widen_half(vs a, int half) {
    const __m128i zero = {0};
    return (vi)(half ? _mm_unpackhi_epi16((__m128i)a, zero) : _mm_unpacklo_epi16((__m128i)a, zero));
}
DF_INLINE vs vs_narrow(vi a, vi b) { return (vs)_mm_packs_epi32((__m128i)a, (__m128i)b); }

DF_INLINE vs vs_abs(vs a) { return (vs)_mm_abs_epi16((__m128i)a); }
DF_INLINE vs vs_min(vs a, vs b) { return (vs)_mm_min_epi16((__m128i)a, (__m128i)b); }
DF_INLINE vs vs_add_saturated(vs a, vs b) { return (vs)_mm_adds_epu16((__m128i)a, (__m128i)b); }
DF_INLINE vs vs_add_clamped(vs a, vs b) { return (vs)_mm_adds_epi16((__m128i)a, (__m128i)b); }
DF_INLINE vs vs_scale(vs a, vs fraction) {
    return (vs)_mm_mulhrs_epi16((__m128i)a, (__m128i)fraction);
}
DF_INLINE vi vs_dot_pairs(vs a, vs b) { return (vi)_mm_madd_epi16((__m128i)a, (__m128i)b); }
DF_INLINE vs vs_weigh_bytes(const uint8_t *from, int first, int second) {
    return (vs)_mm_maddubs_epi16((__m128i)vi_load(from),
                                 (__m128i)vs_set((int16_t)(first | second << 8)));
}
DF_INLINE vs vs_dot_bytes(vi bytes, vi factors) {
    return (vs)_mm_maddubs_epi16((__m128i)bytes, (__m128i)factors);
}
DF_INLINE void store_bytes(uint8_t *to, const vi values[4]) {
    vi_store(to, (vi)_mm_packus_epi16((__m128i)vs_narrow(values[0], values[1]),
                                      (__m128i)vs_narrow(values[2], values[3])));
}

DF_INLINE vi vi_load_triples(const uint8_t *from) {
    return shuffle_bytes(vi_load(from), _mm_setr_epi8(DF_SPREAD_TRIPLES));
}
DF_INLINE void vi_store_triples(uint8_t *to, vi pixels) {
    const vi packed = shuffle_bytes(pixels, _mm_setr_epi8(DF_PACK_TRIPLES));
    memcpy(to, &packed, 3 * VF_COUNT);
}
DF_INLINE vi vi_byte_distance(vi a, vi b) { return (vi)_mm_sad_epu8((__m128i)a, (__m128i)b); }

DF_INLINE vi vi_lane_total(vi a) {
    a += (vi)_mm_shuffle_epi32((__m128i)a, 0x4e);
    return a + (vi)_mm_shuffle_epi32((__m128i)a, 0xb1);
}
DF_INLINE vf vf_lane_totals(const vf group[4]) {
    const vf a = _mm_unpacklo_ps(group[0], group[1]) + _mm_unpackhi_ps(group[0], group[1]);
    const vf b = _mm_unpacklo_ps(group[2], group[3]) + _mm_unpackhi_ps(group[2], group[3]);
    return _mm_shuffle_ps(a, b, 0x44) + _mm_shuffle_ps(a, b, 0xee);
}
