#include "cpu.h"

#include <string.h>

#include "error.h"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

enum { SCALAR, NEON, AVX2, AVX512, SET_COUNT };

/* NULL if the CPU or the build lacks the set. */
static const df_kernels *kernels_of(int set) {
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (set == AVX2 && avx2) {
        return &df_kernels_avx2;
    }
    if (set == AVX512 && avx2 && __builtin_cpu_supports("avx512f") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
        return &df_kernels_avx512;
    }
#elif defined(__aarch64__)
    if (set == NEON) {
        return &df_kernels_neon;
    }
#endif
    return set == SCALAR ? &df_kernels_scalar : NULL;
}

disflow_status df_choose_kernels(const char *cap, const df_kernels **kernels,
                                 disflow_error *error) {
    static const char *const names[SET_COUNT] = {"scalar", "neon", "avx2", "avx512"};
    int set = SET_COUNT - 1;
    while (cap && *cap && set >= 0 && strcmp(cap, names[set]) != 0) {
        set--;
    }
    if (set < 0) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING,
                       "DISFLOW_CPU is \"%s\", but must be scalar, avx2, avx512 or neon", cap);
    }
    while (!(*kernels = kernels_of(set))) {
        set--;
    }
    return DISFLOW_OK;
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
