/* SPDX-License-Identifier: Apache-2.0 */
/* What following measures once for a whole frame, from a sample of its pixels. */
#pragma once

#include "follow/contract.h"

/* The gain and offset, along the chain. They stay if too little is visible. */
void df_estimate_light(df_following *state);
/* From the chain's residuals. */
void df_estimate_noise(df_following *state);
/* A robust affine fit to the best flow less `base`, which may be NULL, where texture matches. With
 * it, pixels outside the frame keep up with a camera that turns or zooms. */
void df_estimate_trend(df_following *state, const df_flow *base);
