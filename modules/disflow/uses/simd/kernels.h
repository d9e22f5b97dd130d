/* SPDX-License-Identifier: Apache-2.0 */
/* The inner loops of the uses, as one table per instruction set. */
#pragma once

#include "simd/kernels.h"
#include "uses/fields/contract.h"
#include "uses/follow/contract.h"
#include "uses/interpolate/contract.h"
#include "uses/track/contract.h"

/* clang-format off */
#define DF_EACH_USE_KERNEL(X) \
    X(load_window) X(load_byte_window) X(shift_window) X(prepare_point) X(compare_point) \
    X(add_gradients) \
    X(paint_row) X(score_row) X(chain_row) X(reverse_image) \
    X(warp_image_row) X(pick_image_row) X(resize_flow) X(find_footprints) X(mix_image_rows) \
    X(find_mismatch) X(follow_row)
/* clang-format on */

typedef struct df_use_kernels {
    DF_EACH_USE_KERNEL(DF_KERNEL_MEMBER)
} df_use_kernels;

extern const df_use_kernels df_use_kernels_scalar, df_use_kernels_sse4, df_use_kernels_avx2,
    df_use_kernels_avx512, df_use_kernels_neon;

/* Those of the same instruction set as the core's. */
static inline const df_use_kernels *df_uses_of(const df_kernels *core) {
    static const df_use_kernels *const tables[DF_SET_COUNT] = DF_TABLES_BY_SET(df_use_kernels);
    return tables[core->set];
}
