/* The primitives of vec_scalar.h for NEON on AArch64. */
#pragma once

#include <arm_neon.h>

#define DF_VECTOR_BYTES 16
#include "kernels/simd/vec_types.h"

typedef vi vm;

DF_INLINE vm vf_less(vf a, vf b) { return a < b; }
DF_INLINE vm vi_less(vi a, vi b) { return a < b; }
DF_INLINE vf vf_select(vm mask, vf yes, vf no) { return vbslq_f32((uint32x4_t)mask, yes, no); }
DF_INLINE unsigned vm_bits(vm mask) { return (unsigned)vaddvq_s32(mask & (vi){1, 2, 4, 8}); }

/* Not vminnmq and vmaxnmq: they pass a signalling NaN on. */
DF_INLINE vf vf_min(vf a, vf b) { return vf_select(a < b, a, b); }
DF_INLINE vf vf_max(vf a, vf b) { return vf_select(a > b, a, b); }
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

DF_INLINE int32_t load_pair(const int16_t *from) {
    int32_t pair;
    memcpy(&pair, from, sizeof pair);
    return pair;
}
DF_INLINE vi vi_gather_pairs(const int16_t *base, vi index) {
    return (vi){load_pair(base + index[0]), load_pair(base + index[1]), load_pair(base + index[2]),
                load_pair(base + index[3])};
}
DF_INLINE vi vi_load_widened(const int16_t *from) { return vmovl_s16(vld1_s16(from)); }
DF_INLINE vs vs_load_lanes(const int16_t *const *rows, ptrdiff_t offset) {
    return vld1q_s16(rows[0] + offset);
}
DF_INLINE vs_run vs_load_runs(const int16_t *const *rows, ptrdiff_t offset) {
    return (vs_run){{vs_load_lanes(rows, offset), vs_load_lanes(rows, offset + 1),
                     vs_load_lanes(rows, offset + 2)}};
}
DF_INLINE vi vi_widen_half(vs a, int half) {
    return half ? vmovl_high_s16(a) : vmovl_s16(vget_low_s16(a));
}
DF_INLINE vs vs_narrow(vi a, vi b) { return vuzp1q_s16((int16x8_t)a, (int16x8_t)b); }

DF_INLINE vs vs_abs(vs a) { return vabsq_s16(a); }
DF_INLINE vs vs_min(vs a, vs b) { return vminq_s16(a, b); }
DF_INLINE vs vs_add_saturated(vs a, vs b) { return (vs)vqaddq_u16((uint16x8_t)a, (uint16x8_t)b); }
DF_INLINE vs vs_scale(vs a, vs fraction) { return vqrdmulhq_s16(a, fraction); }
DF_INLINE vi vs_dot_pairs(vs a, vs b) {
    return vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b));
}
DF_INLINE vs vs_weigh_bytes(const uint8_t *from, int first, int second) {
    const uint8x8x2_t pairs = vld2_u8(from);
    return (vs)vmlal_u8(vmull_u8(pairs.val[0], vdup_n_u8((uint8_t)first)), pairs.val[1],
                        vdup_n_u8((uint8_t)second));
}

DF_INLINE vi vi_lane_total(vi a) { return vdupq_n_s32(vaddvq_s32(a)); }
DF_INLINE vf vf_lane_totals(const vf group[4]) {
    return vpaddq_f32(vpaddq_f32(group[0], group[1]), vpaddq_f32(group[2], group[3]));
}

DF_INLINE void add_scaled_8(float *restrict sums, const float *restrict weights, float factor) {
    vf_store(sums, vf_load(sums) + vf_load(weights) * factor);
    vf_store(sums + 4, vf_load(sums + 4) + vf_load(weights + 4) * factor);
}
