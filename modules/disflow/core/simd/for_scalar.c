/* SPDX-License-Identifier: Apache-2.0 */
#define DF_SET_NAME "scalar"
#define DF_SET DF_SCALAR
#define DF_TABLE df_kernels_scalar
#include "simd/table.h"
