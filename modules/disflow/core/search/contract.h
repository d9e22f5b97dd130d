/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "common/contract.h"

/* Each patch descends from the best of its candidates. Only the first must be finite. */
typedef struct df_descent {
    const df_vectors *candidates;
    int candidate_count, iterations;
    float tolerance;
    /* A patch stops where steps fail or gain little, and returns to its start if its residual
     * stays above its contrast. */
    bool cautious;
    /* Optional, for a row of a grid. The tiles at its top and bottom. A patch whose corners all lie
     * in skipped tiles keeps its first candidate, and counts as a fair match. */
    const uint8_t *tile_rows[2];
    bool is_damped; /* a patch then hardly follows texture that is as faint as noise */
    float *u, *v;
    float *first_cost; /* optional: that of the first candidate */
    df_evidence evidence;
    bool jumps; /* a poorly matched patch also looks beyond the descent's reach */
} df_descent;

typedef void df_search_kernel(const df_matching *matching, const df_patches *patches,
                              const df_descent *descent, void *scratch);
