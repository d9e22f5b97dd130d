/* What depends on the processor: its instruction sets, and the floating-point mode. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* In rising order: a cap allows its own set and those before it. */
typedef enum df_instruction_set {
    DF_SCALAR,
    DF_NEON,
    DF_SSE4,
    DF_AVX2,
    DF_AVX512,
    DF_SET_COUNT
} df_instruction_set;

bool df_cpu_runs(df_instruction_set set);

/* Sets round-to-nearest with no traps, and no denormals, which are slow. Returns the mode that
 * df_restore_float_mode puts back. */
uint64_t df_enter_float_mode(void);
void df_restore_float_mode(uint64_t mode);
