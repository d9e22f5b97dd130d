#include "base/cpu.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

bool df_cpu_runs(df_instruction_set set) {
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512vl");
    return set == DF_SCALAR || (set == DF_AVX2 && avx2) || (set == DF_AVX512 && avx512);
#elif defined(__aarch64__)
    return set == DF_SCALAR || set == DF_NEON;
#else
    return set == DF_SCALAR;
#endif
}

#if defined(__x86_64__)

uint64_t df_enter_float_mode(void) {
    enum { ALL_MASKED = 0x1f80, FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x40 };
    const uint64_t mode = _mm_getcsr();
    _mm_setcsr(ALL_MASKED | FLUSH_TO_ZERO | DENORMALS_ARE_ZERO);
    return mode;
}

void df_restore_float_mode(uint64_t mode) { _mm_setcsr((unsigned)mode); }

#elif defined(__aarch64__)

uint64_t df_enter_float_mode(void) {
    enum { FLUSH_TO_ZERO = 1 << 24 };
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    df_restore_float_mode(FLUSH_TO_ZERO);
    return mode;
}

void df_restore_float_mode(uint64_t mode) {
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
}

#else

uint64_t df_enter_float_mode(void) { return 0; }

void df_restore_float_mode(uint64_t mode) { (void)mode; }

#endif
