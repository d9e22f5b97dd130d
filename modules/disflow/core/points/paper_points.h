/* SPDX-License-Identifier: Apache-2.0 */
/* Correspondences at given points, as in the paper's section 3.2. */
#pragma once

#include "points/point_list.h"

/* Along the tracker's flow if it has one; else each is searched on its own, down to the finest
 * level. */
void df_track_as_in_paper(const df_job *job, const df_point_list *list);
