/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_X86_SETS)
#define DF_TARGET_AVX2
#define DF_SET_NAME "avx2"
#define DF_SET DF_AVX2
#define DF_TABLE df_kernels_avx2
#include "simd/table.h"
#endif
