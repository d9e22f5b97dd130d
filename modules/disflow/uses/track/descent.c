/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/track/comparison.h"

#include <math.h>

#define LONGEST_STEP 2.0F       /* pixels */
#define RELATIVE_DAMPING 0.002F /* of the Hessian's trace, added to its diagonal */
#define LEAST_SEEN 0.2F         /* of a patch */
#define MOST_GAIN 8.0F          /* of its contrast */
#define LEAST_VARIANCE 0.05F    /* squared grey levels: below it, a patch is flat */
/* Neighbouring residuals are alike, so a patch is worth only this many independent pixels. */
#define INDEPENDENT_PIXELS 30.0F
#define LEAST_SIGNAL 0.15F

df_point_match df_descend(const df_job *job, df_point *point, float u, float v, float trust) {
    assert(fabsf(u) + fabsf(v) < 1e6F && trust >= 0);
    const df_point_moments *patch = &point->moments;
    df_point_match match = {u, v, -1, 0};
    for (int i = 0; i < df_max(point->search.steps, 1); i++) {
        const df_point_sums sums = df_compare_point(job, point, match.u, match.v);
        const float squares = sums.dd - sums.d * sums.d;
        const float variance = patch->variance + 2 * sums.dt + squares;
        match.residual = squares > 0 ? sqrtf(squares) : 0;
        if (patch->seen < LEAST_SEEN || patch->variance < LEAST_VARIANCE ||
            variance < LEAST_VARIANCE) {
            return (df_point_match){match.u, match.v, -1, match.residual};
        }
        const float ratio = sqrtf(patch->variance / variance);
        const float gain = ratio < MOST_GAIN ? ratio : MOST_GAIN;
        match.correlation = (patch->variance + sums.dt) * ratio / patch->variance;
        if (point->search.steps == 0) {
            break;
        }
        /* The correlation is the share of the patch that is not noise, and only that share of its
         * gradients shows the way. */
        const float signal = match.correlation > LEAST_SIGNAL ? match.correlation : LEAST_SIGNAL;
        const float noise = 2 * patch->variance * fabsf(1 - match.correlation) /
                            (INDEPENDENT_PIXELS * point->area * (trust < 1 ? 1 : signal * signal));
        const float pull = trust * noise,
                    damping = pull + RELATIVE_DAMPING * (patch->xx + patch->yy) + DF_TINY;
        const float x = gain * sums.dx + (gain - 1) * patch->xt + pull * (match.u - u);
        const float y = gain * sums.dy + (gain - 1) * patch->yt + pull * (match.v - v);
        const float xx = patch->xx + damping, yy = patch->yy + damping;
        const float scale = 1 / (xx * yy - patch->xy * patch->xy);
        const float step_u = (patch->xy * y - yy * x) * scale,
                    step_v = (patch->xy * x - xx * y) * scale;
        const float length = sqrtf(step_u * step_u + step_v * step_v);
        const float share = length > LONGEST_STEP ? LONGEST_STEP / length : 1;
        match.u += step_u * share;
        match.v += step_v * share;
        if (length < point->search.tolerance) {
            break;
        }
    }
    return match;
}
