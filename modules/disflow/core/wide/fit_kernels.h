/* SPDX-License-Identifier: Apache-2.0 */
/* Robust affine fits to the flow of neighbouring patches. */
#pragma once

#include "simd/vec.h"

/* In squared taps: the slopes of a fit that rests on a narrower spread than this lean to 0. */
#define SLOPE_DAMPING 0.1F
/* Of the motion, added to the tolerance: fast surfaces also deform more. */
#define DEFORMATION 0.05F

/* Weighted sums over the taps. Positions count in taps, and flow from the centre's. */
typedef struct moments {
    vf weight, x, y, xx, xy, yy;
    vf flow[2], flow_x[2], flow_y[2];
} moments;

typedef struct plane_fit {
    vf offset[2], across[2], down[2];
} plane_fit;

/* A tap loses its weight smoothly, and has none from the tolerance on. */
DF_INLINE moments sum_taps(const df_fit *fit, int at, const vf centre[2], const plane_fit *model,
                           vf strictness) {
    moments sums = {0};
    const int reach = fit->reach;
    for (int j = -df_min(reach, fit->rows_above); j <= df_min(reach, fit->rows_below); j++) {
        const float y = (float)j;
        const vf expected[2] = {model->offset[0] + model->down[0] * y,
                                model->offset[1] + model->down[1] * y};
        moments row = {0};
        for (int i = -reach; i <= reach; i++) {
            const float x = (float)i;
            const ptrdiff_t tap = at + j * fit->pitch + i;
            const vf flow[2] = {vf_load(fit->flow.u + tap) - centre[0],
                                vf_load(fit->flow.v + tap) - centre[1]};
            const vf du = flow[0] - expected[0] - model->across[0] * x;
            const vf dv = flow[1] - expected[1] - model->across[1] * x;
            const vf likeness = vf_max(1.0F - (du * du + dv * dv) * strictness, vf_set(0));
            const vf weight = likeness * likeness * vf_load(fit->weights + tap);
            const vf weight_x = weight * x;
            row.weight += weight;
            row.x += weight_x;
            row.xx += weight_x * x;
            for (int c = 0; c < 2; c++) {
                row.flow[c] += weight * flow[c];
                row.flow_x[c] += weight_x * flow[c];
            }
        }
        sums.weight += row.weight;
        sums.x += row.x;
        sums.xx += row.xx;
        sums.y += row.weight * y;
        sums.xy += row.x * y;
        sums.yy += row.weight * (y * y);
        for (int c = 0; c < 2; c++) {
            sums.flow[c] += row.flow[c];
            sums.flow_x[c] += row.flow_x[c];
            sums.flow_y[c] += row.flow[c] * y;
        }
    }
    return sums;
}

DF_INLINE plane_fit solve_plane(const moments *sums) {
    const vf share = 1.0F / (sums->weight + DF_TINY);
    const vf x = sums->x * share;
    const vf y = sums->y * share;
    const vf xx = sums->xx * share - x * x + SLOPE_DAMPING;
    const vf xy = sums->xy * share - x * y;
    const vf yy = sums->yy * share - y * y + SLOPE_DAMPING;
    const vf scale = vf_reciprocal(xx * yy - xy * xy);
    plane_fit model;
    for (int c = 0; c < 2; c++) {
        const vf mean = sums->flow[c] * share;
        const vf with_x = sums->flow_x[c] * share - mean * x;
        const vf with_y = sums->flow_y[c] * share - mean * y;
        model.across[c] = (yy * with_x - xy * with_y) * scale;
        model.down[c] = (xx * with_y - xy * with_x) * scale;
        model.offset[c] = mean - model.across[c] * x - model.down[c] * y;
    }
    return model;
}

#define SURE_WEIGHT 0.3F
#define SURE_MISS 0.1F /* of the squared tolerance */

/* Where a patch and the eight around it all have weight and move alike. No fit is needed there: it
 * has all the support it could want, and borders on nothing that it could fill. */
DF_INLINE vm is_surrounded(const df_fit *fit, int at, const vf centre[2], vf strictness,
                           vf *support) {
    vf least = vf_set(1), miss = {0}, total = {0};
    for (int j = -df_min(1, fit->rows_above); j <= df_min(1, fit->rows_below); j++) {
        for (ptrdiff_t tap = at + j * fit->pitch - 1; tap <= at + j * fit->pitch + 1; tap++) {
            const vf du = vf_load(fit->flow.u + tap) - centre[0],
                     dv = vf_load(fit->flow.v + tap) - centre[1];
            miss = vf_max(miss, du * du + dv * dv);
            least = vf_min(least, vf_load(fit->weights + tap));
            total += vf_load(fit->weights + tap);
        }
    }
    *support = total * ((float)((2 * fit->reach + 1) * (2 * fit->reach + 1)) / 9);
    return vf_less(vf_set(SURE_WEIGHT), least) & vf_less(miss * strictness, vf_set(SURE_MISS));
}

#define NOTABLE_MISS 0.04F /* of the squared tolerance */

/* A fit that stays this near the centre's flow would weigh its taps the same in another round. */
DF_INLINE vm departs_from_centre(const plane_fit *model, int reach, vf strictness) {
    vf miss = {0};
    for (int c = 0; c < 2; c++) {
        const vf most = vf_abs(model->offset[c]) +
                        (vf_abs(model->across[c]) + vf_abs(model->down[c])) * (float)reach;
        miss += most * most;
    }
    return vf_less(vf_set(NOTABLE_MISS), miss * strictness);
}

static void fit_row(const df_fit *fit) {
    const df_fit local = *fit;
    assert(local.rounds > 0 && local.reach > 0);
    for (int at = 0; at < local.count; at += VF_COUNT) {
        const vf centre[2] = {vf_load(local.flow.u + at), vf_load(local.flow.v + at)};
        const vf tolerance =
            local.tolerance + DEFORMATION * (vf_abs(centre[0]) + vf_abs(centre[1]));
        const vf strictness = vf_reciprocal(tolerance * tolerance);
        plane_fit model = {0};
        vf support;
        const vm is_fitted = ~is_surrounded(&local, at, centre, strictness, &support) &
                             vf_less(vf_set(0), vf_load(local.weights + at));
        vm goes_on = is_fitted;
        for (int round = 0; round < local.rounds && vm_bits(goes_on); round++) {
            const moments sums = sum_taps(&local, at, centre, &model, strictness);
            model = solve_plane(&sums);
            support = vf_select(is_fitted, sums.weight, support);
            goes_on &= departs_from_centre(&model, local.reach, strictness);
        }
        vf_store(local.out.support + at, support);
        for (int c = 0; local.out.flow[0] && c < 2; c++) {
            vf_store(local.out.flow[c] + at, centre[c] + vf_keep(is_fitted, model.offset[c]));
            vf_store(local.out.across[c] + at, vf_keep(is_fitted, model.across[c]));
            vf_store(local.out.down[c] + at, vf_keep(is_fitted, model.down[c]));
        }
    }
}
