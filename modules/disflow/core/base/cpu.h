/* SPDX-License-Identifier: Apache-2.0 */
/* What depends on the processor: its instruction sets, and the floating-point mode. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The sets that are compiled. The compiler's macros decide, since a universal build for macOS
 * compiles each file for two architectures. 32-bit ARM may lack NEON, and only Linux is asked. */
#if defined(__x86_64__)
#define DF_HAS_X86_SETS
#elif defined(__ARM_NEON) || (defined(__ARM_FP) && defined(__arm__) && defined(__linux__))
#define DF_HAS_NEON
#endif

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
