/* SPDX-License-Identifier: Apache-2.0 */
/* The cells that wide matching's descriptors are made of. */
#pragma once

#include "base/buffer.h"
#include "base/job.h"
#include "simd/kernels.h"

df_cells df_allocate_cells(const df_job *job, int scale, df_arena *arena);
void df_describe_level(const df_job *job, const df_level *level, const df_cells *cells);
