/* SPDX-License-Identifier: Apache-2.0 */
#define DF_TABLE df_use_kernels_scalar
#include "uses/simd/table.h"
