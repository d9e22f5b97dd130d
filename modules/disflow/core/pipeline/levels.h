/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "base/job.h"

/* Sets the job's levels, from its settings and the frames' size. */
void df_choose_levels(df_job *job, bool refines);
