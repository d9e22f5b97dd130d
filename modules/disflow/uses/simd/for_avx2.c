/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_X86_SETS)
#define DF_TARGET_AVX2
#define DF_TABLE df_use_kernels_avx2
#include "uses/simd/table.h"
#endif
