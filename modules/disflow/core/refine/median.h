/* SPDX-License-Identifier: Apache-2.0 */
/* An edge-aware median of a dense flow. */
#pragma once

#include "output/writer.h"

void df_take_median(const df_job *job, const df_matching *frames, df_flow_pair *flows);
/* The same, written to the caller's output. It leaves no flow. */
void df_write_median(const df_job *job, const df_matching *frames, df_flow_pair *flows,
                     df_output output);

/* One pass of any such filter. The flows to read and write are filled in here. */
void df_run_guided_median(const df_job *job, df_guided_median filter, df_flow_pair *flows);
