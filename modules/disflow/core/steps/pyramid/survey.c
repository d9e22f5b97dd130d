#include "steps/pyramid/survey.h"

#include <math.h>

#include "job/parallel.h"

/* Ratios of contrast: from one level to the next, and between the frames. */
enum { COLLAPSE = 5, BLANK = 8 };
#define LEAST_EXPOSURE_CHANGE 1.33F /* a ratio between the frames */
#define NANOSECONDS_PER_PIXEL 0.4

/* Either of brightness and contrast may change with the content. Exposure changes both. */
static float exposure_of(df_shading first, df_shading second) {
    if (!(first.contrast > 0 && first.brightness > 0)) {
        return 1;
    }
    const float contrast = second.contrast / first.contrast;
    const float brightness = second.brightness / first.brightness;
    if (fminf(contrast, brightness) > LEAST_EXPOSURE_CHANGE) {
        return fminf(contrast, brightness);
    }
    return fmaxf(contrast, brightness) < 1 / LEAST_EXPOSURE_CHANGE ? fmaxf(contrast, brightness)
                                                                   : 1;
}

typedef struct measuring {
    const df_pyramid *pyramids[2];
    int start;
    df_shading (*shadings)[DF_LEVELS];
} measuring;

static void measure_pyramids(const df_job *job, const void *argument, int begin, int end,
                             void *scratch) {
    (void)scratch;
    const measuring *work = argument;
    for (int i = begin; i < end; i++) {
        for (int scale = work->start; scale <= job->coarsest; scale++) {
            work->shadings[i][scale] =
                job->kernels->measure_shading(&work->pyramids[i]->levels[scale]);
        }
    }
}

df_survey df_survey_pyramids(const df_job *job, const df_pyramid *first, const df_pyramid *second) {
    assert(df_pyramid_fits(first, job) && df_pyramid_fits(second, job));
    df_survey survey = {job->coarsest, false, 1};
    float finer = 0;
    /* Not from level 0, whose noise the first halving may remove almost as thoroughly. */
    const int start = df_min(df_max(job->finest_searched, 1), job->coarsest);
    df_shading shadings[2][DF_LEVELS] = {0};
    df_parallel(job, 2,
                NANOSECONDS_PER_PIXEL * first->levels[start].width * first->levels[start].height,
                measure_pyramids, &(measuring){{first, second}, start, shadings});
    for (int scale = start; scale <= job->coarsest; scale++) {
        const df_shading a = shadings[0][scale];
        const df_shading b = shadings[1][scale];
        if ((a.contrast + b.contrast) * COLLAPSE < finer) {
            survey.last_true_level = scale - 1;
            break;
        }
        finer = a.contrast + b.contrast;
        survey.blank = a.contrast * BLANK < b.contrast || b.contrast * BLANK < a.contrast;
        survey.exposure = scale == start ? exposure_of(a, b) : survey.exposure;
    }
    return survey;
}
