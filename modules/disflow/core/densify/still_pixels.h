/* SPDX-License-Identifier: Apache-2.0 */
/* An overlay, such as a subtitle, is thinner than a patch, which then matches badly either way.
 * Under such patches, a pixel that has not changed, though its flow says it should have, gets none.
 */
#pragma once

#include "search/grid.h"

void df_stop_still_pixels(const df_job *job, const df_matching *frames, const df_grid *grid,
                          const df_flow *flow);
