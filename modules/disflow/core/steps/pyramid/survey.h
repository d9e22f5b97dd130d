/* A look at both pyramids before the search: where to start, and whether the frames compare. */
#pragma once

#include "steps/pyramid/pyramid.h"

typedef struct df_survey {
    /* A halving takes little contrast from a natural image, and about half from noise. It takes
     * nearly all from a regular pattern that has become too fine, and what remains moves the wrong
     * way. This is the last level before such a collapse, or else the job's coarsest. */
    int last_true_level;
    bool blank;     /* one frame has almost none of the other's contrast */
    float exposure; /* of the second frame over the first's; 1 unless it has plainly changed */
} df_survey;

df_survey df_survey_pyramids(const df_job *job, const df_pyramid *first, const df_pyramid *second);
