/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "simd/vec.h"

typedef struct ranks {
    vf median, range;
} ranks;

DF_INLINE vf median_of_3(vf a, vf b, vf c) { return vf_max(vf_min(a, b), vf_min(vf_max(a, b), c)); }

/* Of three rows, each at three columns spacing apart. With each column sorted, the median is that
 * of the highest low, the middle middle and the lowest high. */
DF_INLINE ranks median_of_9(const float *top, const float *centre, const float *bottom,
                            int spacing) {
    vf low[3], middle[3], high[3];
    for (int c = 0; c < 3; c++) {
        const vf above = vf_load(top + (c - 1) * spacing);
        const vf here = vf_load(centre + (c - 1) * spacing);
        const vf below = vf_load(bottom + (c - 1) * spacing);
        low[c] = vf_min(vf_min(above, here), below);
        high[c] = vf_max(vf_max(above, here), below);
        middle[c] = median_of_3(above, here, below);
    }
    return (ranks){
        median_of_3(vf_max(vf_max(low[0], low[1]), low[2]),
                    median_of_3(middle[0], middle[1], middle[2]),
                    vf_min(vf_min(high[0], high[1]), high[2])),
        vf_max(vf_max(high[0], high[1]), high[2]) - vf_min(vf_min(low[0], low[1]), low[2])};
}
