#define DF_TARGET_NEON
#include "kernels/table.h"

const df_kernels df_kernels_neon = DF_KERNEL_TABLE("neon");
