/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_X86_SETS)
#define DF_TARGET_SSE4
#define DF_TABLE df_use_kernels_sse4
#include "uses/simd/table.h"
#endif
