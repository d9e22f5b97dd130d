/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_NEON)
#define DF_TARGET_NEON
#define DF_TABLE df_use_kernels_neon
#include "uses/simd/table.h"
#endif
