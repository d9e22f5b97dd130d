/* SPDX-License-Identifier: Apache-2.0 */
#include "pyramid/pyramid.h"

#include <math.h>

/* Ratios of contrast: from one level to the next, and between the frames. */
#define COLLAPSE 5.0F
#define BLANK 20.0F
/* Of the step between neighbours. In a true level, even one of noise, pixels that are two apart
 * differ more than neighbours. They differ less where the halving has folded a fine pattern back.
 */
#define ALIASED 0.7F
#define FINE_GROWTH 1.4F
#define SMOOTH_GROWTH 1.7F

int df_last_true_level(const df_job *job, const df_pyramid *pyramid) {
    assert(job->finest >= pyramid->shape.finest && job->coarsest <= pyramid->shape.coarsest);
    float finer = 0;
    /* Not from level 0, whose noise the first halving may remove almost as thoroughly. */
    for (int scale = df_max(job->finest_searched, 1); scale <= job->coarsest; scale++) {
        const df_level *level = &pyramid->levels[scale];
        const float contrast = job->kernels->measure_contrast(level, 1);
        if (contrast * COLLAPSE < finer ||
            (contrast < finer && job->kernels->measure_contrast(level, 2) < ALIASED * contrast)) {
            return scale - 1;
        }
        finer = contrast;
    }
    return job->coarsest;
}

bool df_one_is_blank(const df_job *job, const df_level *first, const df_level *second) {
    const float a = job->kernels->measure_contrast(first, 1),
                b = job->kernels->measure_contrast(second, 1);
    return a * BLANK < b || b * BLANK < a;
}

/* Pixels two apart differ twice as much as neighbours on a slope, and no more than they in noise.
 */
float df_smoothness(const df_job *job, const df_level *level) {
    const float growth = job->kernels->measure_contrast(level, 2) /
                         (job->kernels->measure_contrast(level, 1) + DF_TINY);
    return fminf(fmaxf((growth - FINE_GROWTH) / (SMOOTH_GROWTH - FINE_GROWTH), 0), 1);
}
