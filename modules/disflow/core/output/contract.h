/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/planes.h"

/* Output column x samples its source at x * step + start; step is 1 / 2^n. */
typedef struct df_stretch {
    float step, start, gain;
    int source_width, width;
} df_stretch;

enum { DF_UPSCALE_ROWS = 4 };

/* Output rows between the same two source rows, and the lower one's share in each. */
typedef struct df_output_rows {
    void *rows[DF_UPSCALE_ROWS];
    float shares[DF_UPSCALE_ROWS];
    int count;
} df_output_rows;

static inline int df_stretched_floats(int source_width) {
    return 2 * df_round_up(source_width, DF_BLOCK) + 4 * DF_BLOCK;
}

/* Writes exactly the output rows, at any alignment: u and v interleaved, or u alone if v is
 * NULL. scratch has room for twice df_stretched_floats. */
typedef void df_upscale_rows_kernel(const df_stretch *stretch, df_vectors above, df_vectors below,
                                    const df_output_rows *out, float *scratch);
