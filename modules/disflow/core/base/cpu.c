/* SPDX-License-Identifier: Apache-2.0 */
#include "base/cpu.h"

#if defined(__x86_64__)

#include <cpuid.h>
#include <stdatomic.h>
#include <xmmintrin.h>

static bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

#if defined(__APPLE__)

#include <stdlib.h>
#include <sys/sysctl.h>

/* macOS adds these registers to a thread's state when it first uses them, so XCR0 cannot tell.
 * Before Darwin 21.3, which is macOS 12.2, a signal could wipe the mask registers. */
static bool system_saves_avx512(unsigned state) {
    (void)state;
    int supported = 0;
    char release[32] = "";
    size_t sizes[] = {sizeof supported, sizeof release - 1};
    if (sysctlbyname("hw.optional.avx512f", &supported, &sizes[0], NULL, 0) != 0 ||
        sysctlbyname("kern.osrelease", release, &sizes[1], NULL, 0) != 0) {
        return false;
    }
    char *rest = NULL;
    const long major = strtol(release, &rest, 10);
    const long minor = *rest == '.' ? strtol(rest + 1, NULL, 10) : 0;
    return supported && (major > 21 || (major == 21 && minor >= 3));
}

#else

static bool system_saves_avx512(unsigned state) {
    enum { AVX512_STATE = 0xe6 };
    return has_all(state, AVX512_STATE);
}

#endif

static df_instruction_set best_set(void) {
    enum { AVX_STATE = 0x06 };
    unsigned a = 0, b = 0, c = 0, d = 0, state = 0;
    __get_cpuid(1, &a, &b, &c, &d);
    if (!has_all(c, bit_SSSE3 | bit_SSE4_1)) {
        return DF_SCALAR;
    }
    if (has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA) && __get_cpuid_count(7, 0, &a, &b, &c, &d)) {
        __asm__("xgetbv" : "=a"(state), "=d"(d) : "c"(0)); /* the registers that the system saves */
    }
    if (!has_all(state, AVX_STATE) || !has_all(b, bit_AVX2)) {
        return DF_SSE4;
    }
    return system_saves_avx512(state) &&
                   has_all(b, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL)
               ? DF_AVX512
               : DF_AVX2;
}

bool df_cpu_runs(df_instruction_set set) {
    static atomic_int best = -1; /* asking is slow in a virtual machine */
    if (best < 0) {
        best = (int)best_set();
    }
    return set != DF_NEON && (int)set <= best;
}

#elif defined(__ARM_NEON)

bool df_cpu_runs(df_instruction_set set) { return set == DF_SCALAR || set == DF_NEON; }

#elif defined(DF_HAS_NEON)

#include <sys/auxv.h>

bool df_cpu_runs(df_instruction_set set) {
    enum { NEON_BIT = 1 << 12 };
    return set == DF_SCALAR || (set == DF_NEON && (getauxval(AT_HWCAP) & NEON_BIT) != 0);
}

#else

bool df_cpu_runs(df_instruction_set set) { return set == DF_SCALAR; }

#endif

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

#elif defined(__arm__) && defined(__ARM_FP)

uint64_t df_enter_float_mode(void) {
    enum { FLUSH_TO_ZERO = 1 << 24 };
    uint32_t mode;
    __asm__ volatile("vmrs %0, fpscr" : "=r"(mode));
    df_restore_float_mode(FLUSH_TO_ZERO);
    return mode;
}

void df_restore_float_mode(uint64_t mode) {
    __asm__ volatile("vmsr fpscr, %0" : : "r"((uint32_t)mode) : "memory");
}

#else

uint64_t df_enter_float_mode(void) { return 0; }

void df_restore_float_mode(uint64_t mode) { (void)mode; }

#endif
