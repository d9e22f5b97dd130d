/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

/* The value that this share of them lie below, or 0 of none. It reorders them; none is NaN. */
float df_quantile(float *values, int count, float share);
