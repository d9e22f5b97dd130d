/* Step 4 of Algorithm 1: a dense flow from the patches. */
#pragma once

#include "steps/search/grid.h"

/* Whether each pixel of a patch has a weight of its own. If not, spread.h serves. Occlusion filling
 * needs outlines to the pixel, or it would take them for hidden. */
static inline bool df_weighs_pixels(const df_job *job, int scale) {
    const df_settings *settings = job->settings;
    const bool outlines = settings->use_occlusion_filling && scale == job->finest_searched;
    return (settings->use_paper_weights || settings->use_forward_backward_merging || outlines) &&
           settings->patch_stride <= settings->patch_size;
}

size_t df_densify_scratch(const df_job *job);

/* With opposite, the patches of the other direction are merged in (paper, supplement B). */
void df_densify(const df_job *job, const df_matching *matching, const df_grid *grid,
                const df_grid *opposite, const df_flow *flow);
