/* SPDX-License-Identifier: Apache-2.0 */
/* Smooth flow in the holes of a flow, by pushing it up a pyramid and pulling it down again. */
#pragma once

#include "base/planes.h"

size_t df_inpainting_floats(int width, int height);

/* The flow is 0 where the weight is. Weights run from 0 to 1, and have the flow's shape. With no
 * weight at all, the result is 0. */
void df_inpaint_flow(const df_flow *flow, const float *weights, float *scratch);
