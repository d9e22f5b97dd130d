/* SPDX-License-Identifier: Apache-2.0 */
/* Every kernel of the uses, compiled for the instruction set that the including file names. */
#pragma once

#include "uses/simd/kernels.h"

/* The kernels follow their contracts. */
#include "uses/fields/field_kernels.h"
#include "uses/fields/reverse_kernels.h"
#include "uses/follow/follow_kernels.h"
#include "uses/interpolate/mismatch_kernels.h"
#include "uses/interpolate/mix_kernels.h"
#include "uses/track/point_kernels.h"
#include "uses/warp/image_kernels.h"
#include "uses/warp/invert_kernels.h"

#define DF_KERNEL_ENTRY(name) name,
const df_use_kernels DF_TABLE = {DF_EACH_USE_KERNEL(DF_KERNEL_ENTRY)};
