/* Found in place of the core's header of this name, it makes the set "avx2" run the AVX-512
 * kernels, through SIMDe. So a machine without AVX-512 tests them too. */
#pragma once

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <string.h>

/* What SIMDe 0.7.4 lacks or gets wrong. */
typedef union elements {
    __m512i whole;
    int32_t i32[16];
    char bytes[64];
} elements;

#define ELEMENTS_OF(vector) ((elements){(__m512i)(vector)})
#define EACH(field, value)                                                \
    __extension__({                                                       \
        elements each;                                                    \
        for (size_t i = 0; i < sizeof each / sizeof each.field[0]; i++) { \
            each.field[i] = (value);                                      \
        }                                                                 \
        each;                                                             \
    })

static inline __m512i gather_bytes(const void *base, const int32_t *index, int scale, size_t size) {
    return EACH(bytes, ((const char *)base + (ptrdiff_t)index[i / size] * scale)[i % size]).whole;
}

/* Within each part of `span` bytes, the lower vector followed by the upper, from `shift` on. */
static inline __m512i align_bytes(elements upper, elements lower, size_t shift, size_t span) {
    return EACH(bytes,
                i % span + shift < span ? lower.bytes[i + shift] : upper.bytes[i + shift - span])
        .whole;
}

static inline __m512i widen(__m256i narrow) {
    int16_t values[16];
    memcpy(values, &narrow, sizeof values);
    return EACH(i32, values[i]).whole;
}

static inline __m512i shuffle_in_lanes(elements a, unsigned order) {
    return EACH(i32, a.i32[i / 4 * 4 + (order >> i % 4 * 2 & 3)]).whole;
}

static inline __m512i shuffle_lanes(elements a, elements b, unsigned order) {
    return EACH(i32, (i < 8 ? a : b).i32[(order >> i / 4 * 2 & 3) * 4 + i % 4]).whole;
}

#undef _mm512_alignr_epi32
#undef _mm512_alignr_epi8
#undef _mm512_cmplt_epi32_mask
#undef _mm512_i32gather_epi32
#undef _mm512_i32gather_epi64
#undef _mm512_madd_epi16
#undef _mm512_shuffle_epi32
#undef _mm512_shuffle_i64x2
#define _mm512_alignr_epi32(a, b, count) \
    align_bytes(ELEMENTS_OF(a), ELEMENTS_OF(b), sizeof(int32_t[count]), 64)
#define _mm512_alignr_epi8(a, b, count) align_bytes(ELEMENTS_OF(a), ELEMENTS_OF(b), count, 16)
#define _mm512_cmplt_epi32_mask(a, b) _mm512_cmpgt_epi32_mask(b, a)
#define _mm512_cvtepi16_epi32 widen
#define _mm512_i32gather_epi32(index, base, scale) \
    gather_bytes(base, ELEMENTS_OF(index).i32, scale, 4)
#define _mm512_i32gather_epi64(index, base, scale) \
    gather_bytes(base, ELEMENTS_OF(_mm512_castsi256_si512(index)).i32, scale, 8)
#define _mm512_madd_epi16 simde_mm512_madd_epi16
#define _mm512_rcp14_ps(a) (1.0F / (a))
#define _mm512_rsqrt14_ps(a) (1.0F / _mm512_sqrt_ps(a))
#define _mm512_shuffle_epi32(a, order) shuffle_in_lanes(ELEMENTS_OF(a), order)
#define _mm512_shuffle_i64x2(a, b, order) shuffle_lanes(ELEMENTS_OF(a), ELEMENTS_OF(b), order)

#undef DF_TARGET_AVX2
#define DF_TARGET_AVX512
#include "simd/vec_avx512.h"
