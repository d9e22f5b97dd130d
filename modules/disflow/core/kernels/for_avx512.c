#define DF_TARGET_AVX512
#include "kernels/table.h"

const df_kernels df_kernels_avx512 = DF_KERNEL_TABLE("avx512");
