/* What depends on the processor: the choice of kernels, and the floating-point mode. */
#pragma once

#include "kernels/kernels.h"

/* The best kernels that this CPU runs, up to the set that cap names; NULL or "" sets no cap. */
disflow_status df_choose_kernels(const char *cap, const df_kernels **kernels, disflow_error *error);

/* Sets round-to-nearest with no traps, and no denormals, which are slow. Returns the mode that
 * df_restore_float_mode puts back. */
uint64_t df_enter_float_mode(void);
void df_restore_float_mode(uint64_t mode);
