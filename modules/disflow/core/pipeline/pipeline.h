/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "pipeline/state.h"

/* Returns the frames' match quality. Where the light has changed, the first pyramid is given the
 * second's light, in place. */
float df_run_pipeline(const df_job *planned, df_pipeline *pipeline);
