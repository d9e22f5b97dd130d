/* SPDX-License-Identifier: Apache-2.0 */
/* Which instruction set's kernels run. */
#pragma once

#include "simd/kernels.h"

/* The best kernels that this CPU runs, up to the set that cap names; NULL or "" sets no cap. */
disflow_status df_choose_kernels(const char *cap, const df_kernels **kernels, disflow_error *error);

/* For calls without a context: those that DISFLOW_CPU allows, or scalar ones if it names no set. */
const df_kernels *df_usual_kernels(void);
