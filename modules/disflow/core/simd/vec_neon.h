/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives of vec_scalar.h for NEON. */
#pragma once

#include <arm_neon.h>

#define DF_VECTOR_BYTES 16
#include "simd/vec_types.h"

typedef vi vm;

#if !defined(__aarch64__)
#include "simd/neon_32.h"
#endif

DF_INLINE vm vf_less(vf a, vf b) { return (vm)vcltq_f32(a, b); }
DF_INLINE vm vi_less(vi a, vi b) { return a < b; }
DF_INLINE vf vf_select(vm mask, vf yes, vf no) { return vbslq_f32((uint32x4_t)mask, yes, no); }
DF_INLINE unsigned vm_bits(vm mask) { return (unsigned)vaddvq_s32(mask & (vi){1, 2, 4, 8}); }

DF_INLINE vf vf_min(vf a, vf b) { return vminq_f32(a, b); }
DF_INLINE vf vf_max(vf a, vf b) { return vmaxq_f32(a, b); }
DF_INLINE vf vf_floor(vf a) { return vrndmq_f32(a); }
DF_INLINE vf vf_sqrt(vf a) { return vsqrtq_f32(a); }
/* The estimates have 8 bits; one Newton step doubles that. */
DF_INLINE vf vf_reciprocal(vf a) {
    const vf estimate = vrecpeq_f32(a);
    return estimate * vrecpsq_f32(a, estimate);
}
DF_INLINE vf vf_reciprocal_sqrt(vf a) {
    const vf estimate = vrsqrteq_f32(a);
    return estimate * vrsqrtsq_f32(a * estimate, estimate);
}

DF_INLINE uint8x16_t byte_indices(vi index) {
    return (uint8x16_t)((vu)index * 0x04040404U + 0x03020100U);
}
DF_INLINE vi vi_permute(vi a, vi index) {
    return (vi)vqtbl1q_u8((uint8x16_t)a, byte_indices(index));
}
DF_INLINE vi vi_permute2(vi a, vi b, vi index) {
    const uint8x16x2_t table = {{(uint8x16_t)a, (uint8x16_t)b}};
    return (vi)vqtbl2q_u8(table, byte_indices(index));
}
DF_INLINE vf vf_previous(vf before, vf a) { return vextq_f32(before, a, 3); }
DF_INLINE vf vf_next(vf a, vf after) { return vextq_f32(a, after, 1); }
DF_INLINE vf vf_even(vf a, vf b) { return vuzp1q_f32(a, b); }
DF_INLINE vf vf_odd(vf a, vf b) { return vuzp2q_f32(a, b); }
DF_INLINE vf vf_zip_low(vf a, vf b) { return vzip1q_f32(a, b); }
DF_INLINE vf vf_zip_high(vf a, vf b) { return vzip2q_f32(a, b); }

#include "simd/one_lane.h"

DF_INLINE vi vi_load_widened(const int16_t *from) { return vmovl_s16(vld1_s16(from)); }
DF_INLINE vi vi_widen_half(vs a, int half) {
    return half ? vmovl_high_s16(a) : vmovl_s16(vget_low_s16(a));
}
DF_INLINE vs vs_narrow(vi a, vi b) { return vuzp1q_s16((int16x8_t)a, (int16x8_t)b); }

DF_INLINE vs vs_abs(vs a) { return vabsq_s16(a); }
DF_INLINE vs vs_min(vs a, vs b) { return vminq_s16(a, b); }
DF_INLINE vs vs_add_saturated(vs a, vs b) { return (vs)vqaddq_u16((uint16x8_t)a, (uint16x8_t)b); }
DF_INLINE vs vs_add_clamped(vs a, vs b) { return vqaddq_s16(a, b); }
DF_INLINE vs vs_scale(vs a, vs fraction) { return vqrdmulhq_s16(a, fraction); }
DF_INLINE vi vs_dot_pairs(vs a, vs b) {
    return vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
}
DF_INLINE vs vs_weigh_bytes(const uint8_t *from, int first, int second) {
    const uint8x8x2_t pairs = vld2_u8(from);
    return (vs)vmlal_u8(vmull_u8(pairs.val[0], vdup_n_u8((uint8_t)first)), pairs.val[1],
                        vdup_n_u8((uint8_t)second));
}
DF_INLINE vs vs_dot_bytes(vi bytes, vi factors) {
    const uint16x8_t pairs = (uint16x8_t)bytes, weights = (uint16x8_t)factors;
    return (vs)((pairs & 255) * (weights & 255) + (pairs >> 8) * (weights >> 8));
}
DF_INLINE void store_bytes(uint8_t *to, const vi values[4]) {
    vst1q_u8(to, vuzpq_u8((uint8x16_t)vs_narrow(values[0], values[1]),
                          (uint8x16_t)vs_narrow(values[2], values[3]))
                     .val[0]);
}

DF_INLINE vi vi_load_triples(const uint8_t *from) {
    return (vi)vqtbl1q_u8(vld1q_u8(from), (uint8x16_t){DF_SPREAD_TRIPLES});
}
DF_INLINE void vi_store_triples(uint8_t *to, vi pixels) {
    const uint8x16_t packed = vqtbl1q_u8((uint8x16_t)pixels, (uint8x16_t){DF_PACK_TRIPLES});
    memcpy(to, &packed, 3 * VF_COUNT);
}
DF_INLINE vi vi_byte_distance(vi a, vi b) {
    return (vi)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vabdq_u8((uint8x16_t)a, (uint8x16_t)b))));
}

DF_INLINE vi vi_lane_total(vi a) { return vdupq_n_s32(vaddvq_s32(a)); }
DF_INLINE vf vf_lane_totals(const vf group[4]) {
    return vpaddq_f32(vpaddq_f32(group[0], group[1]), vpaddq_f32(group[2], group[3]));
}
