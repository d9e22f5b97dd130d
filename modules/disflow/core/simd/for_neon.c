/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(DF_HAS_NEON)
#define DF_TARGET_NEON
#define DF_SET_NAME "neon"
#define DF_SET DF_NEON
#define DF_TABLE df_kernels_neon
#include "simd/table.h"
#endif
