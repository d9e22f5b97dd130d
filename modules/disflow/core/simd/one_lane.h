/* SPDX-License-Identifier: Apache-2.0 */
/* The primitives that all sets with 16-byte vectors do alike. */
#pragma once

DF_INLINE vi gather_32(const void *base, vi index, ptrdiff_t scale) {
    int32_t pairs[4];
    for (int i = 0; i < 4; i++) {
        memcpy(&pairs[i], (const char *)base + index[i] * scale, sizeof pairs[i]);
    }
    return (vi){pairs[0], pairs[1], pairs[2], pairs[3]};
}
DF_INLINE void gather_64(const void *base, vi index, ptrdiff_t scale, vi *left, vi *right) {
    typedef int64_t two_quads __attribute__((vector_size(16)));
    int64_t quads[4];
    for (int i = 0; i < 4; i++) {
        memcpy(&quads[i], (const char *)base + index[i] * scale, sizeof quads[i]);
    }
    const vf low = (vf)(two_quads){quads[0], quads[1]};
    const vf high = (vf)(two_quads){quads[2], quads[3]};
    *left = (vi)vf_even(low, high);
    *right = (vi)vf_odd(low, high);
}
/* Element i is the 32 bits that start at base[index[i]], or at base[at[i]]. */
DF_INLINE vi vi_gather_pairs(const int16_t *base, vi index) { return gather_32(base, index, 2); }
DF_INLINE vi vi_gather_words(const uint8_t *base, const int32_t *at) {
    return gather_32(base, vi_load(at), 1);
}
/* The same, and the 32 bits after those. */
DF_INLINE void vi_gather_quads(const int16_t *base, vi index, vi *left, vi *right) {
    gather_64(base, index, 2, left, right);
}
DF_INLINE void vi_gather_word_pairs(const uint8_t *base, const int32_t *at, vi *left, vi *right) {
    gather_64(base, vi_load(at), 1, left, right);
}
/* Lane k is the 8 pixels at rows[k] + offset. */
DF_INLINE vs vs_load_lanes(const int16_t *const *rows, ptrdiff_t offset) {
    return vs_load(rows[0] + offset);
}
/* Lane k is the 8 pixels at from + 4 k. May read a whole vector. */
DF_INLINE vs vs_load_overlapping(const int16_t *from) { return vs_load(from); }
/* May read 16 pixels of each row. */
DF_INLINE vs_run vs_load_runs(const int16_t *const *rows, ptrdiff_t offset) {
    return (vs_run){{vs_load_lanes(rows, offset), vs_load_lanes(rows, offset + 1),
                     vs_load_lanes(rows, offset + 2)}};
}

/* sums[i] += weights[i] * factor, for 8 elements. */
DF_INLINE void add_scaled_8(float *restrict sums, const float *restrict weights, float factor) {
    vf_store(sums, vf_load(sums) + vf_load(weights) * factor);
    vf_store(sums + 4, vf_load(sums + 4) + vf_load(weights + 4) * factor);
}
