/* Judging a patch's match. A cost means little until it is set against the patch's contrast: their
 * ratio is about the error, in pixels, that would explain it. */
#pragma once

#include "simd/vec.h"

DF_INLINE vf contrast_of(vf xx, vf yy) {
    const vf energy = xx + yy + DF_LEAST_CONTRAST * DF_LEAST_CONTRAST;
    return energy * vf_reciprocal_sqrt(energy);
}

DF_INLINE vf contrast_at(const df_evidence *evidence, int at) {
    return contrast_of(vf_load(evidence->xx + at), vf_load(evidence->yy + at));
}
