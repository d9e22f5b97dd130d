#define DF_TARGET_AVX2
#include "kernels/table.h"

const df_kernels df_kernels_avx2 = DF_KERNEL_TABLE("avx2");
