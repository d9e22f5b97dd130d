/* SPDX-License-Identifier: Apache-2.0 */
/* A look at the pyramids' contrast. */
#pragma once

#include "pyramid/pyramid.h"

/* A halving takes little contrast from a natural image, and about half from noise. It takes nearly
 * all from a regular pattern that has become too fine, and what remains moves the wrong way. This
 * is the last level before such a collapse, or else the job's coarsest. */
int df_last_true_level(const df_job *job, const df_pyramid *pyramid);

/* Whether one level has almost none of the other's contrast. */
bool df_one_is_blank(const df_job *job, const df_level *first, const df_level *second);

/* From 0 for texture as fine as the pixels, such as particles, to 1 for that of a photograph. */
float df_smoothness(const df_job *job, const df_level *level);
