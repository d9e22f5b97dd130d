/* SPDX-License-Identifier: Apache-2.0 */
/* The parallelogram that a flow makes of each pixel. */
#pragma once

#include "uses/fields/field_kernels.h"

/* Pixels a pixel, along both axes together: flow that changes faster has a motion boundary there.
 */
#define STEEPEST_FLOW 6.0F
#define LEAST_AREA 0.01F /* of a pixel, after it has moved */

/* The gentler of the changes to both neighbours, since the other may cross a motion boundary. */
DF_INLINE void gentle_slope(const float *before, const vf own[2], const float *after, float time,
                            vf slope[2]) {
    vf least = vf_set(STEEPEST_FLOW);
    slope[0] = slope[1] = vf_set(0);
    for (int side = 0; side < 2; side++) {
        vf other[2];
        load_field(side ? after : before, 0, VF_COUNT, 2, other);
        const float scale = side ? time : -time;
        const vf u = (other[0] - own[0]) * scale, v = (other[1] - own[1]) * scale,
                 size = vf_abs(u) + vf_abs(v);
        const vm is_gentler = are_known(other) & vf_less(size, least);
        least = vf_select(is_gentler, size, least);
        slope[0] = vf_select(is_gentler, u, slope[0]);
        slope[1] = vf_select(is_gentler, v, slope[1]);
    }
}

static void find_footprints(const df_flow_block *block, float time, int width, int height,
                            df_footprints *out) {
    for (int i = 0; i < DF_BLOCK; i += VF_COUNT) {
        vf own[2], across[2], down[2];
        load_field(block->rows[1], i + 1, VF_COUNT, 2, own);
        gentle_slope(block->rows[1] + 2 * i, own, block->rows[1] + 2 * (i + 2), time, across);
        gentle_slope(block->rows[0] + 2 * (i + 1), own, block->rows[2] + 2 * (i + 1), time, down);
        across[0] += 1;
        down[1] += 1;
        const vf area = across[0] * down[1] - across[1] * down[0];
        const vm lands = are_known(own) & vf_less(vf_set(LEAST_AREA), vf_abs(area));
        const vf shrink = 1 / vf_select(lands, area, vf_set(1));
        const vf inverse[2][2] = {{down[1], -down[0]}, {-across[1], across[0]}};
        for (int axis = 0; axis < 2; axis++) {
            const vf start = axis ? vf_set((float)block->y) : vf_from(vi_ramp() + (block->x + i));
            const vf centre = start + vf_keep(lands, own[axis]) * time;
            const vf reach = DF_PIXEL_REACH * (vf_abs(across[axis]) + vf_abs(down[axis]));
            const float size = (float)(axis ? height : width);
            vf_store(out->centre[axis] + i, centre);
            vi_store(out->first[axis] + i,
                     vi_truncate(-vf_floor(-vf_clamp(centre - reach, 0, size))));
            vi_store(out->end[axis] + i,
                     vi_truncate(vf_keep(lands, vf_clamp(centre + reach + 1, 0, size))));
            vf_store(out->inverse[axis][0] + i, inverse[axis][0] * shrink);
            vf_store(out->inverse[axis][1] + i, inverse[axis][1] * shrink);
        }
    }
}
