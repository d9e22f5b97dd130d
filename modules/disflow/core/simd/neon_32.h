/* SPDX-License-Identifier: Apache-2.0 */
/* The AArch64 intrinsics that vec_neon.h uses, from those of 32-bit ARM. */
#pragma once

DF_INLINE int32_t vaddvq_s32(int32x4_t a) {
    const int32x2_t halves = vadd_s32(vget_low_s32(a), vget_high_s32(a));
    return vget_lane_s32(vpadd_s32(halves, halves), 0);
}
DF_INLINE int32x4_t vpaddq_s32(int32x4_t a, int32x4_t b) {
    return vcombine_s32(vpadd_s32(vget_low_s32(a), vget_high_s32(a)),
                        vpadd_s32(vget_low_s32(b), vget_high_s32(b)));
}
DF_INLINE float32x4_t vpaddq_f32(float32x4_t a, float32x4_t b) {
    return vcombine_f32(vpadd_f32(vget_low_f32(a), vget_high_f32(a)),
                        vpadd_f32(vget_low_f32(b), vget_high_f32(b)));
}

/* For values that fit an int, as all do that kernels round. */
DF_INLINE float32x4_t floor_of_small(float32x4_t a) {
    const int32x4_t whole = vcvtq_s32_f32(a);
    return vcvtq_f32_s32(whole + (int32x4_t)vcltq_f32(a, vcvtq_f32_s32(whole)));
}
#define vrndmq_f32 floor_of_small

DF_INLINE float32x4_t vsqrtq_f32(float32x4_t a) {
    return (float32x4_t){__builtin_sqrtf(a[0]), __builtin_sqrtf(a[1]), __builtin_sqrtf(a[2]),
                         __builtin_sqrtf(a[3])};
}

DF_INLINE uint8x16_t vqtbl1q_u8(uint8x16_t a, uint8x16_t index) {
    const uint8x8x2_t table = {{vget_low_u8(a), vget_high_u8(a)}};
    return vcombine_u8(vtbl2_u8(table, vget_low_u8(index)), vtbl2_u8(table, vget_high_u8(index)));
}
DF_INLINE uint8x16_t vqtbl2q_u8(uint8x16x2_t a, uint8x16_t index) {
    return vqtbl1q_u8(a.val[0], index) | vqtbl1q_u8(a.val[1], index - 16);
}

DF_INLINE float32x4_t vuzp1q_f32(float32x4_t a, float32x4_t b) { return vuzpq_f32(a, b).val[0]; }
DF_INLINE float32x4_t vuzp2q_f32(float32x4_t a, float32x4_t b) { return vuzpq_f32(a, b).val[1]; }
DF_INLINE float32x4_t vzip1q_f32(float32x4_t a, float32x4_t b) { return vzipq_f32(a, b).val[0]; }
DF_INLINE float32x4_t vzip2q_f32(float32x4_t a, float32x4_t b) { return vzipq_f32(a, b).val[1]; }
DF_INLINE int16x8_t vuzp1q_s16(int16x8_t a, int16x8_t b) { return vuzpq_s16(a, b).val[0]; }

DF_INLINE int32x4_t vmovl_high_s16(int16x8_t a) { return vmovl_s16(vget_high_s16(a)); }
DF_INLINE int32x4_t vmull_high_s16(int16x8_t a, int16x8_t b) {
    return vmull_s16(vget_high_s16(a), vget_high_s16(b));
}
DF_INLINE int32x4_t vmlal_high_s16(int32x4_t sums, int16x8_t a, int16x8_t b) {
    return vmlal_s16(sums, vget_high_s16(a), vget_high_s16(b));
}
