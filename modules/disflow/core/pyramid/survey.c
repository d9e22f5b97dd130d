/* SPDX-License-Identifier: Apache-2.0 */
#include "pyramid/pyramid.h"

#include <math.h>

/* Ratios of contrast: from one level to the next, and between the frames. */
#define COLLAPSE 5.0F
#define SUSPECT_COLLAPSE 3.5F /* where a false alarm costs only time; noise falls by about 2.5 */
#define BLANK 20.0F
/* Of the step between neighbours. In a true level, even one of noise, pixels that are two apart
 * differ more than neighbours. They differ less where the halving has folded a fine pattern back.
 */
#define ALIASED 0.7F
#define FINE_GROWTH 1.4F
#define SMOOTH_GROWTH 1.7F

enum { ENOUGH_PIXELS = 128 }; /* two patches */
enum { BAND_ROWS = 12 };

static int last_true_level(const df_job *job, const df_pyramid *pyramid, int coarsest,
                           float collapse) {
    assert(job->finest >= pyramid->shape.finest && coarsest <= pyramid->shape.coarsest);
    float finer = 0;
    /* Not from level 0, whose noise the first halving may remove almost as thoroughly. */
    for (int scale = df_max(job->finest_searched, 1); scale <= coarsest; scale++) {
        const df_level *level = &pyramid->levels[scale];
        const float contrast = job->kernels->measure_contrast(level, 1);
        if (contrast * collapse < finer ||
            (contrast < finer && job->kernels->measure_contrast(level, 2) < ALIASED * contrast)) {
            return scale - 1;
        }
        finer = contrast;
    }
    return coarsest;
}

int df_last_true_level(const df_job *job, const df_pyramid *pyramid) {
    return last_true_level(job, pyramid, job->coarsest, COLLAPSE);
}

static df_level band_of(const df_level *level, int rows) {
    df_level band = *level;
    band.height = df_min(rows, level->height);
    band.pixels += (level->height - band.height) / 2 * level->stride;
    return band;
}

/* Most frames are cleared by a look at a band. */
bool df_pattern_ends_at_finest(const df_job *job, const df_pyramid *pyramid) {
    const int next = job->finest_searched + 1;
    if (next > job->coarsest) {
        return false;
    }
    df_pyramid bands = *pyramid;
    for (int scale = next - 1; scale <= next; scale++) {
        bands.levels[scale] = band_of(&pyramid->levels[scale], BAND_ROWS);
    }
    return last_true_level(job, &bands, next, SUSPECT_COLLAPSE) < next &&
           last_true_level(job, pyramid, next, SUSPECT_COLLAPSE) < next;
}

int df_last_level_with_data(const df_job *job, const df_pyramid *pyramid) {
    int scale = job->coarsest;
    while (scale > job->finest_searched && pyramid->levels[scale].has_holes &&
           df_count_data(&pyramid->levels[scale]) < ENOUGH_PIXELS) {
        scale--;
    }
    return scale;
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
