#define DF_TARGET_SCALAR
#include "kernels/table.h"

const df_kernels df_kernels_scalar = DF_KERNEL_TABLE("scalar");
