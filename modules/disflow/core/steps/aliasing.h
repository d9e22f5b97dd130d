/* Keeps the search off levels that show nothing but aliasing. */
#pragma once

#include "steps/pyramid.h"

/* A halving takes little contrast from a natural image, and about half from noise. It takes nearly
 * all from a regular pattern that has become too fine, and what remains moves the wrong way.
 * Returns the last level before such a collapse, or else the job's coarsest. */
int df_last_true_level(const df_job *job, const df_pyramid *first, const df_pyramid *second);
