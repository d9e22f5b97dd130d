/* Step 4 of Algorithm 1: a dense flow from the patches. */
#pragma once

#include "steps/grid.h"

/* Whether each pixel of a patch has a weight of its own. If not, spread.h serves. */
static inline bool df_weighs_pixels(const df_settings *settings) {
    return (settings->use_paper_weights || settings->use_forward_backward_merging) &&
           settings->patch_stride <= settings->patch_size;
}

size_t df_densify_scratch(const df_job *job);

/* With opposite, the patches of the other direction are merged in (paper, supplement B). */
void df_densify(const df_job *job, const df_matching *matching, const df_grid *grid,
                const df_grid *opposite, const df_flow *flow);
