/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives one element at a time: their specification, and the path for any CPU. */
#pragma once

#include <math.h>

#define DF_VECTOR_BYTES 16
#include "simd/vec_types.h"

#define DF_EACH(type, count, element)   \
    type result = {0};                  \
    for (int i = 0; i < (count); i++) { \
        result[i] = (element);          \
    }                                   \
    return result

/* A mask has a flag per 32-bit element and supports &, | and ~. */
typedef vi vm;

DF_INLINE vm vf_less(vf a, vf b) { return a < b; }
DF_INLINE vm vi_less(vi a, vi b) { return a < b; }
DF_INLINE vf vf_select(vm mask, vf yes, vf no) { return (vf)((mask & (vi)yes) | (~mask & (vi)no)); }
/* Bit i is the flag of element i. */
DF_INLINE unsigned vm_bits(vm mask) {
    return (unsigned)((mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8));
}

/* These two are not defined for NaN. */
DF_INLINE vf vf_min(vf a, vf b) { DF_EACH(vf, 4, a[i] < b[i] ? a[i] : b[i]); }
DF_INLINE vf vf_max(vf a, vf b) { DF_EACH(vf, 4, a[i] > b[i] ? a[i] : b[i]); }
DF_INLINE vf vf_floor(vf a) { DF_EACH(vf, 4, floorf(a[i])); }
DF_INLINE vf vf_sqrt(vf a) { DF_EACH(vf, 4, sqrtf(a[i])); }
/* These two need only 11 correct bits. */
DF_INLINE vf vf_reciprocal(vf a) { return 1.0F / a; }
DF_INLINE vf vf_reciprocal_sqrt(vf a) { return 1.0F / vf_sqrt(a); }

/* Element i is a[index[i]]; with two sources, b follows a. */
DF_INLINE vi vi_permute(vi a, vi index) {
    return (vi){a[index[0] & 3], a[index[1] & 3], a[index[2] & 3], a[index[3] & 3]};
}
DF_INLINE vi vi_permute2(vi a, vi b, vi index) {
    DF_EACH(vi, 4, (index[i] & 4) ? b[index[i] & 3] : a[index[i] & 3]);
}
/* a moved by one element, with the nearest element of the vector before or after it. */
DF_INLINE vf vf_previous(vf before, vf a) { return (vf){before[3], a[0], a[1], a[2]}; }
DF_INLINE vf vf_next(vf a, vf after) { return (vf){a[1], a[2], a[3], after[0]}; }
/* The even or odd elements of a followed by b, and the two halves of the inverse. */
DF_INLINE vf vf_even(vf a, vf b) { return (vf){a[0], a[2], b[0], b[2]}; }
DF_INLINE vf vf_odd(vf a, vf b) { return (vf){a[1], a[3], b[1], b[3]}; }
DF_INLINE vf vf_zip_low(vf a, vf b) { return (vf){a[0], b[0], a[1], b[1]}; }
DF_INLINE vf vf_zip_high(vf a, vf b) { return (vf){a[2], b[2], a[3], b[3]}; }

#include "simd/one_lane.h"

DF_INLINE vi vi_load_widened(const int16_t *from) { DF_EACH(vi, 4, from[i]); }
/* The first or the last 4 values of each lane, which are not negative. */
DF_INLINE vi vi_widen_half(vs a, int half) { DF_EACH(vi, 4, a[4 * half + i]); }
/* a followed by b; the values fit in 16 bits. */
DF_INLINE vs vs_narrow(vi a, vi b) { DF_EACH(vs, 8, (int16_t)(i < 4 ? a[i & 3] : b[i & 3])); }

DF_INLINE vs vs_abs(vs a) { DF_EACH(vs, 8, (int16_t)(a[i] < 0 ? -a[i] : a[i])); }
DF_INLINE vs vs_min(vs a, vs b) { DF_EACH(vs, 8, (int16_t)(a[i] < b[i] ? a[i] : b[i])); }
/* As unsigned values, stopping at 65535. */
DF_INLINE vs vs_add_saturated(vs a, vs b) {
    DF_EACH(vs, 8, (int16_t)((uint16_t)a[i] + (uint16_t)b[i] > UINT16_MAX ? -1 : a[i] + b[i]));
}
/* As signed values, stopping at either end. */
DF_INLINE vs vs_add_clamped(vs a, vs b) {
    DF_EACH(vs, 8,
            (int16_t)(a[i] + b[i] > INT16_MAX   ? INT16_MAX
                      : a[i] + b[i] < INT16_MIN ? INT16_MIN
                                                : a[i] + b[i]));
}
/* a * fraction / 32768, rounded. */
DF_INLINE vs vs_scale(vs a, vs fraction) {
    DF_EACH(vs, 8, (int16_t)((a[i] * fraction[i] + 16384) >> 15));
}
/* The products of a and b, added in pairs. */
DF_INLINE vi vs_dot_pairs(vs a, vs b) {
    DF_EACH(vi, 4, a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1]);
}
/* Pairs of bytes, weighted by two small factors and added. */
DF_INLINE vs vs_weigh_bytes(const uint8_t *from, int first, int second) {
    DF_EACH(vs, 8, (int16_t)(from[2 * i] * first + from[2 * i + 1] * second));
}
/* The same for a vector of bytes, with a vector of factors. */
DF_INLINE vs vs_dot_bytes(vi bytes, vi factors) {
    return ((vs)bytes & 255) * ((vs)factors & 255) + ((vs)bytes >> 8 & 255) * ((vs)factors >> 8);
}
/* Four vectors in a row; the values fit in a byte. */
DF_INLINE void store_bytes(uint8_t *to, const vi values[4]) {
    for (int i = 0; i < 16; i++) {
        to[i] = (uint8_t)values[i / 4][i % 4];
    }
}

/* Between packed pixels of three bytes, and elements. The load reads a whole vector, and repeats a
 * pixel's second byte as its fourth; the store writes just the pixels. */
DF_INLINE vi vi_load_triples(const uint8_t *from) {
    DF_EACH(vi, 4,
            from[3 * i] | from[3 * i + 1] << 8 | from[3 * i + 2] << 16 |
                (int32_t)((uint32_t)from[3 * i + 1] << 24));
}
DF_INLINE void vi_store_triples(uint8_t *to, vi pixels) {
    for (int i = 0; i < 12; i++) {
        to[i] = (uint8_t)(pixels[i / 3] >> i % 3 * 8);
    }
}
/* The absolute differences of bytes, added in eights. Each sum is in the first of its two elements,
 * and the second is 0. */
DF_INLINE vi vi_byte_distance(vi a, vi b) {
    vi sums = {0};
    for (int i = 0; i < 16; i++) {
        const int difference = (a[i / 4] >> i % 4 * 8 & 255) - (b[i / 4] >> i % 4 * 8 & 255);
        sums[i / 8 * 2] += difference < 0 ? -difference : difference;
    }
    return sums;
}

/* Every element becomes the sum of its lane. */
DF_INLINE vi vi_lane_total(vi a) { return vi_set(a[0] + a[1] + a[2] + a[3]); }
/* Element g * LANE_COUNT + k is the sum of lane k of group[g]. */
DF_INLINE vf vf_lane_totals(const vf group[4]) {
    DF_EACH(vf, 4, (group[i][0] + group[i][2]) + (group[i][1] + group[i][3]));
}
