/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives of vec_scalar.h for AVX2 with FMA. */
#pragma once

#include <immintrin.h>

#define DF_VECTOR_BYTES 32
#include "simd/vec_types.h"

typedef vi vm;

DF_INLINE vm vf_less(vf a, vf b) { return a < b; }
DF_INLINE vm vi_less(vi a, vi b) { return a < b; }
DF_INLINE vf vf_select(vm mask, vf yes, vf no) { return _mm256_blendv_ps(no, yes, (vf)mask); }
DF_INLINE unsigned vm_bits(vm mask) { return (unsigned)_mm256_movemask_ps((vf)mask); }

DF_INLINE vf vf_min(vf a, vf b) { return _mm256_min_ps(a, b); }
DF_INLINE vf vf_max(vf a, vf b) { return _mm256_max_ps(a, b); }
DF_INLINE vf vf_floor(vf a) { return _mm256_floor_ps(a); }
DF_INLINE vf vf_sqrt(vf a) { return _mm256_sqrt_ps(a); }
DF_INLINE vf vf_reciprocal(vf a) { return _mm256_rcp_ps(a); }
DF_INLINE vf vf_reciprocal_sqrt(vf a) { return _mm256_rsqrt_ps(a); }

DF_INLINE vi vi_permute(vi a, vi index) {
    return (vi)_mm256_permutevar8x32_epi32((__m256i)a, (__m256i)index);
}
DF_INLINE vi vi_permute2(vi a, vi b, vi index) {
    return (vi)vf_select((vm)((vu)index << 28), (vf)vi_permute(b, index), (vf)vi_permute(a, index));
}
DF_INLINE vf vf_previous(vf before, vf a) {
    return (vf)_mm256_alignr_epi8((__m256i)a, (__m256i)_mm256_permute2f128_ps(before, a, 0x21), 12);
}
DF_INLINE vf vf_next(vf a, vf after) {
    return (vf)_mm256_alignr_epi8((__m256i)_mm256_permute2f128_ps(a, after, 0x21), (__m256i)a, 4);
}
DF_INLINE vf vf_order_quarters(vf a) { return (vf)_mm256_permute4x64_pd((__m256d)a, 0xd8); }
DF_INLINE vf vf_even(vf a, vf b) { return vf_order_quarters(_mm256_shuffle_ps(a, b, 0x88)); }
DF_INLINE vf vf_odd(vf a, vf b) { return vf_order_quarters(_mm256_shuffle_ps(a, b, 0xdd)); }
DF_INLINE vf vf_zip_low(vf a, vf b) {
    return _mm256_unpacklo_ps(vf_order_quarters(a), vf_order_quarters(b));
}
DF_INLINE vf vf_zip_high(vf a, vf b) {
    return _mm256_unpackhi_ps(vf_order_quarters(a), vf_order_quarters(b));
}

DF_INLINE vi vi_gather_pairs(const int16_t *base, vi index) {
    return (vi)_mm256_i32gather_epi32((const int *)(const void *)base, (__m256i)index, 2);
}
DF_INLINE void vi_gather_quads(const int16_t *base, vi index, vi *left, vi *right) {
    const long long *quads = (const void *)base;
    const __m256i order = (__m256i)vf_order_quarters((vf)index);
    const vf a = (vf)_mm256_i32gather_epi64(quads, _mm256_castsi256_si128(order), 2);
    const vf b = (vf)_mm256_i32gather_epi64(quads, _mm256_extracti128_si256(order, 1), 2);
    *left = (vi)_mm256_shuffle_ps(a, b, 0x88);
    *right = (vi)_mm256_shuffle_ps(a, b, 0xdd);
}
/* Broadcasts and blends, which are quicker than AMD's gathers, and than Intel's since Downfall. */
DF_INLINE vf broadcast_word(const uint8_t *from) {
    float word;
    memcpy(&word, from, sizeof word);
    return _mm256_set1_ps(word);
}
DF_INLINE vf broadcast_word_pair(const uint8_t *from) {
    double pair;
    memcpy(&pair, from, sizeof pair);
    return (vf)_mm256_set1_pd(pair);
}
DF_INLINE vi vi_gather_words(const uint8_t *base, const int32_t *at) {
    vf pairs[4];
    DF_UNROLL(4)
    for (int i = 0; i < 4; i++) {
        pairs[i] = _mm256_blend_ps(broadcast_word(base + at[2 * i]),
                                   broadcast_word(base + at[2 * i + 1]), 0xaa);
    }
    return (vi)_mm256_blend_ps(_mm256_blend_ps(pairs[0], pairs[1], 0xcc),
                               _mm256_blend_ps(pairs[2], pairs[3], 0xcc), 0xf0);
}
DF_INLINE void vi_gather_word_pairs(const uint8_t *base, const int32_t *at, vi *left, vi *right) {
    vf pairs[4];
    DF_UNROLL(4)
    for (int i = 0; i < 4; i++) {
        pairs[i] = _mm256_blend_ps(broadcast_word_pair(base + at[2 * i]),
                                   broadcast_word_pair(base + at[2 * i + 1]), 0xcc);
    }
    const vf a = _mm256_blend_ps(pairs[0], pairs[2], 0xf0),
             b = _mm256_blend_ps(pairs[1], pairs[3], 0xf0);
    *left = (vi)_mm256_shuffle_ps(a, b, 0x88);
    *right = (vi)_mm256_shuffle_ps(a, b, 0xdd);
}
DF_INLINE vi vi_load_widened(const int16_t *from) {
    return (vi)_mm256_cvtepi16_epi32(_mm_loadu_si128((const void *)from));
}
DF_INLINE vs vs_load_lanes(const int16_t *const *rows, ptrdiff_t offset) {
    return (vs)_mm256_loadu2_m128i((const void *)(rows[1] + offset),
                                   (const void *)(rows[0] + offset));
}
DF_INLINE vs vs_load_overlapping(const int16_t *from) {
    return (vs)_mm256_permute4x64_epi64((__m256i)vi_load(from), 0x94);
}
DF_INLINE vs_run vs_load_runs(const int16_t *const *rows, ptrdiff_t offset) {
    return (vs_run){{vs_load_lanes(rows, offset), vs_load_lanes(rows, offset + 1),
                     vs_load_lanes(rows, offset + 2)}};
}
DF_INLINE vi vi_widen_half(vs a, int half) {
    const __m256i zero = {0};
    return (vi)(half ? _mm256_unpackhi_epi16((__m256i)a, zero)
                     : _mm256_unpacklo_epi16((__m256i)a, zero));
}
DF_INLINE vs vs_narrow(vi a, vi b) {
    return (vs)vf_order_quarters((vf)_mm256_packs_epi32((__m256i)a, (__m256i)b));
}

DF_INLINE vs vs_abs(vs a) { return (vs)_mm256_abs_epi16((__m256i)a); }
DF_INLINE vs vs_min(vs a, vs b) { return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b); }
DF_INLINE vs vs_add_saturated(vs a, vs b) { return (vs)_mm256_adds_epu16((__m256i)a, (__m256i)b); }
DF_INLINE vs vs_add_clamped(vs a, vs b) { return (vs)_mm256_adds_epi16((__m256i)a, (__m256i)b); }
DF_INLINE vs vs_scale(vs a, vs fraction) {
    return (vs)_mm256_mulhrs_epi16((__m256i)a, (__m256i)fraction);
}
DF_INLINE vi vs_dot_pairs(vs a, vs b) { return (vi)_mm256_madd_epi16((__m256i)a, (__m256i)b); }
DF_INLINE vs vs_weigh_bytes(const uint8_t *from, int first, int second) {
    return (vs)_mm256_maddubs_epi16((__m256i)vi_load(from),
                                    (__m256i)vs_set((int16_t)(first | second << 8)));
}
DF_INLINE vs vs_dot_bytes(vi bytes, vi factors) {
    return (vs)_mm256_maddubs_epi16((__m256i)bytes, (__m256i)factors);
}
DF_INLINE void store_bytes(uint8_t *to, const vi values[4]) {
    const __m256i bytes =
        _mm256_packus_epi16(_mm256_packs_epi32((__m256i)values[0], (__m256i)values[1]),
                            _mm256_packs_epi32((__m256i)values[2], (__m256i)values[3]));
    vi_store(to, vi_permute((vi)bytes, (vi){0, 4, 1, 5, 2, 6, 3, 7}));
}

DF_INLINE vi vi_load_triples(const uint8_t *from) {
    return (vi)_mm256_shuffle_epi8(
        _mm256_loadu2_m128i((const void *)(from + 12), (const void *)from),
        _mm256_broadcastsi128_si256(_mm_setr_epi8(DF_SPREAD_TRIPLES)));
}
DF_INLINE void vi_store_triples(uint8_t *to, vi pixels) {
    const vi packed = vi_permute(
        (vi)_mm256_shuffle_epi8((__m256i)pixels,
                                _mm256_broadcastsi128_si256(_mm_setr_epi8(DF_PACK_TRIPLES))),
        (vi){0, 1, 2, 4, 5, 6, 0, 0});
    memcpy(to, &packed, 3 * VF_COUNT);
}
DF_INLINE vi vi_byte_distance(vi a, vi b) { return (vi)_mm256_sad_epu8((__m256i)a, (__m256i)b); }

DF_INLINE vi vi_lane_total(vi a) {
    a += (vi)_mm256_shuffle_epi32((__m256i)a, 0x4e);
    return a + (vi)_mm256_shuffle_epi32((__m256i)a, 0xb1);
}
DF_INLINE vf vf_lane_totals(const vf group[4]) {
    const vf a = _mm256_unpacklo_ps(group[0], group[1]) + _mm256_unpackhi_ps(group[0], group[1]);
    const vf b = _mm256_unpacklo_ps(group[2], group[3]) + _mm256_unpackhi_ps(group[2], group[3]);
    const vf totals = _mm256_shuffle_ps(a, b, 0x44) + _mm256_shuffle_ps(a, b, 0xee);
    return (vf)vi_permute((vi)totals, (vi){0, 4, 1, 5, 2, 6, 3, 7});
}

DF_INLINE void add_scaled_8(float *restrict sums, const float *restrict weights, float factor) {
    vf_store(sums, vf_load(sums) + vf_load(weights) * factor);
}
