/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_X86_SETS)
#define DF_TARGET_SSE4
#define DF_SET_NAME "sse4"
#define DF_SET DF_SSE4
#define DF_TABLE df_kernels_sse4
#include "simd/table.h"
#endif
