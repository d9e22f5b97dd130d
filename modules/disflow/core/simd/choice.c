/* SPDX-License-Identifier: Apache-2.0 */
#include "simd/kernels.h"

#include <stdlib.h>
#include <string.h>

#include "base/checks.h"
#include "base/cpu.h"

static const df_kernels *const tables[DF_SET_COUNT] = DF_TABLES_BY_SET(df_kernels);

disflow_status df_choose_kernels(const char *cap, const df_kernels **kernels,
                                 disflow_error *error) {
    static const char *const names[DF_SET_COUNT] = {"scalar", "neon", "sse4", "avx2", "avx512"};
    int set = DF_SET_COUNT - 1;
    while (cap && *cap && set >= 0 && strcmp(cap, names[set]) != 0) {
        set--;
    }
    if (set < 0) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING,
                       "DISFLOW_CPU is \"%s\", but must be scalar, sse4, avx2, avx512 or neon",
                       cap);
    }
    while (set > DF_SCALAR && !(tables[set] && df_cpu_runs((df_instruction_set)set))) {
        set--;
    }
    *kernels = tables[set];
    return DISFLOW_OK;
}

const df_kernels *df_usual_kernels(void) {
    const df_kernels *kernels = &df_kernels_scalar;
    df_choose_kernels(getenv("DISFLOW_CPU"), &kernels, NULL);
    return kernels;
}
