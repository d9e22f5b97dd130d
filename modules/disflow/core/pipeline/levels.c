/* SPDX-License-Identifier: Apache-2.0 */
#include "pipeline/plan.h"

#include <math.h>

#include "base/integers.h"

#define PATCHES_ALONG_COARSEST 4.0 /* its longer side, roughly */
/* In pixels. Larger patches reach no further, and may overhang a level. */
enum { FARTHEST_REACHING_PATCH = 32 };
/* A frame that ends where it should start gets this many finer levels. */
enum { LEVELS_BELOW_SMALL_FRAME = 2 };

/* The frames' match is measured on the last level whose longer side has this many pixels, or on the
 * first that is cheap beside FAST's finest, if that is coarser. Light is measured one above it, if
 * that has enough pixels. */
enum { QUALITY_LEVEL_SIDE = 90, FINEST_QUALITY_LEVEL = 3, LIGHT_LEVEL_SIDE = 60 };

/* The last level on which a side still has that many pixels. */
static int last_level_with(int side, int pixels) {
    int scale = 0;
    while (scale < DISFLOW_MAX_SCALE && df_level_side(side, scale + 1) >= pixels) {
        scale++;
    }
    return scale;
}

static int automatic_coarsest(const df_method *method, int width, int height) {
    const int size = method->patch_size;
    const int shorter = df_min(width, height);
    if (method->motion_fraction > 0) { /* paper, section 3.1 */
        const double scale = ceil(log2(2.0 * width / (method->motion_fraction * size)));
        return (int)fmin(fmax(scale, 0), last_level_with(shorter, size / 2));
    }
    /* At least one patch fits along the shorter side. */
    const int side = df_min(size, FARTHEST_REACHING_PATCH);
    const int scale = (int)lround(log2(df_max(width, height) / (PATCHES_ALONG_COARSEST * side)));
    return df_clamp(scale, 0, last_level_with(shorter, df_max(side, size / 2)));
}

void df_choose_levels(df_job *job, const df_method *method, bool refines) {
    const int automatic = automatic_coarsest(method, job->width, job->height);
    job->finest = method->finest_scale;
    if (method->coarsest_scale >= 0) {
        job->coarsest =
            df_min(method->coarsest_scale, last_level_with(df_min(job->width, job->height), 2));
        job->finest = df_min(job->finest, job->coarsest);
    } else if (method->keeps_finest_scale) {
        job->finest = df_min(job->finest, last_level_with(df_max(job->width, job->height), 2));
        job->coarsest = df_max(automatic, job->finest);
    } else {
        job->coarsest = automatic;
        job->finest =
            job->finest > automatic ? df_max(automatic - LEVELS_BELOW_SMALL_FRAME, 0) : job->finest;
    }
    const bool sharpens = refines && method->sharpening.passes > 0;
    job->finest_searched = df_min(job->finest + sharpens, job->coarsest);
    const int small = last_level_with(df_max(job->width, job->height), QUALITY_LEVEL_SIDE);
    job->quality_scale =
        df_clamp(df_max(small, FINEST_QUALITY_LEVEL), job->finest_searched, job->coarsest);
    job->light_scale =
        df_min(job->quality_scale + (df_level_side(df_max(job->width, job->height),
                                                   job->quality_scale + 1) >= LIGHT_LEVEL_SIDE),
               job->coarsest);
}
