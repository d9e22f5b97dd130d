/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_X86_SETS)
#define DF_TARGET_AVX512
#define DF_SET_NAME "avx512"
#define DF_SET DF_AVX512
#define DF_TABLE df_kernels_avx512
#include "simd/table.h"
#endif
