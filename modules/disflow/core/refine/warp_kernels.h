/* SPDX-License-Identifier: Apache-2.0 */
/* Samples the second frame along the flow, for the refinement. */
#pragma once

#include "common/sampling.h"
#include "refine/smooth_warp.h"
#include "simd/prefetch.h"

/* The cubic B-spline. It blurs a little, and about equally at every fraction of a pixel, so that
 * noise does not draw the flow towards whole or half pixels. */
DF_INLINE void cubic_weights(vf t, vf weights[4]) {
    const vf s = 1.0F - t;
    weights[0] = s * s * s * (1.0F / 6);
    weights[3] = t * t * t * (1.0F / 6);
    weights[2] = s * s * (0.5F * s - 1.0F) + 2.0F / 3;
    weights[1] = 1.0F - weights[0] - weights[2] - weights[3];
}

DF_INLINE vf sample_bicubic(const int16_t *pixels, ptrdiff_t stride, const landing *at,
                            vi *has_data) {
    vi left[4], right[4];
    if (at->in_window) {
        load_from_window(pixels - stride - 1, stride, at, 4, left);
        load_from_window(pixels - stride + 1, stride, at, 4, right);
    } else {
        for (int r = 0; r < 4; r++) {
            vi_gather_quads(pixels + (r - 1) * stride - 1, at->index, &left[r], &right[r]);
        }
    }
    *has_data &= taps_with_data((vi)vs_pairs(left[1] >> 16, right[1]),
                                (vi)vs_pairs(left[2] >> 16, right[2]), at);
    vf across[4], down[4];
    cubic_weights(at->fraction_x, across);
    cubic_weights(at->fraction_y, down);
    const vi first = vi_truncate(across[0] * TAP_UNIT);
    const vi third = vi_truncate(across[2] * TAP_UNIT);
    const vi fourth = vi_truncate(across[3] * TAP_UNIT);
    const vs left_weights = vs_pairs(first, (int)TAP_UNIT - first - third - fourth);
    const vs right_weights = vs_pairs(third, fourth);
    vf sum = {0};
    for (int r = 0; r < 4; r++) {
        sum += down[r] * vf_from(vs_dot_pairs((vs)left[r], left_weights) +
                                 vs_dot_pairs((vs)right[r], right_weights));
    }
    return sum * (1.0F / TAP_UNIT);
}

/* What lies beside the frame has no weight, but must be defined. */
DF_INLINE void fill_guards(int width, int channels, solver_block *solver, int16_t *warped) {
    const int ends[2] = {-1, block_count(width)};
    for (int side = 0; side < 2; side++) {
        solver_cell *cell = &solver[ends[side]].columns[1 - side];
        cell->flow[0] = cell->flow[1] = cell->right = vf_set(0);
        for (int plane = 0; plane < warped_planes(channels); plane++) {
            vs_store(warped + plane * df_warped_pitch(width) + ends[side] * VS_COUNT, vs_set(0));
        }
    }
}

/* The second frame under a block of the first. */
typedef struct warped_block {
    vs pixels[3];
    vs has_data; /* in bit 0 */
} warped_block;

DF_INLINE void warp_any_block(const df_level *level, df_vectors flow, int x, int y,
                              float correction, int channels, bool cubic, warped_block *out) {
    vi pixels[3][2], has_data[2];
    DF_UNROLL(2)
    for (int h = 0; h < 2; h++) {
        const int at = x + h * VF_COUNT;
        const landing target = land(level, vf_from(vi_ramp() + at), vf_set((float)y),
                                    vf_load(flow.u + at), vf_load(flow.v + at));
        has_data[h] = vi_set(DF_HAS_DATA);
        for (int c = 0; c < channels; c++) {
            const int16_t *plane = level->pixels + c * level->channel_stride;
            pixels[c][h] = vi_truncate(
                0.5F +
                (cubic ? sample_bicubic(plane, level->stride, &target, &has_data[h])
                       : sample_bilinear(plane, level->stride, &target, correction, &has_data[h])));
        }
    }
    for (int c = 0; c < channels; c++) {
        out->pixels[c] = vs_narrow(pixels[c][0], pixels[c][1]);
    }
    out->has_data = vs_narrow(has_data[0], has_data[1]);
}

/* Returns false if the block's flow is not smooth enough. u and v are that flow. */
DF_INLINE bool warp_smooth_block(const df_level *level, df_vectors flow, split u, split v, int x,
                                 int y, int16_t correction, int channels, bool cubic,
                                 warped_block *out) {
    enum { BIAS = 2 * DISFLOW_MAX_SIDE }; /* so that truncation rounds down */
    const int middle = df_min(x + VF_COUNT, level->width - 1);
    const int whole_u = (int)(flow.u[middle] + (BIAS + 0.5F)) - BIAS;
    const int whole_v = (int)(flow.v[middle] + (BIAS + 0.5F)) - BIAS;
    const vm present = vm_first((level->width - x + 1) >> 1);
    vf farthest = {0};
    for (int parity = 0; parity < 2; parity++) {
        u.columns[parity] = vf_keep(present, u.columns[parity] - (float)whole_u);
        v.columns[parity] = vf_keep(present, v.columns[parity] - (float)whole_v);
        const vf far = vf_max(vf_abs(u.columns[parity]), vf_abs(v.columns[parity]));
        farthest = parity ? vf_max(farthest, far) : far;
    }
    if (vm_bits(vf_less(vf_set(1), farthest))) {
        return false;
    }
    /* A block that is further outside has no data either. */
    const int left = df_clamp(x + whole_u, -DF_BLOCK - 1, level->width + 1);
    const int top = df_clamp(y + whole_v, -2, level->height + 1);
    const int16_t *taps = level->pixels + top * level->stride + left;
    prefetch_ahead(taps, 8 * level->stride);
    const tap_shares across = tap_shares_of(u, correction);
    const tap_shares down = tap_shares_of(v, correction);
    const bool inside = !level->has_holes && left > 0 && left + VS_COUNT < level->width &&
                        top > 0 && top < level->height - 1;
    out->has_data =
        inside ? vs_set(DF_HAS_DATA) : block_has_data(taps, level->stride, across, down);
    for (int c = 0; c < channels; c++, taps += level->channel_stride) {
        out->pixels[c] = cubic ? sample_block_bicubic(taps, level->stride, across, down)
                               : sample_block_bilinear(taps, level->stride, across, down);
    }
    return true;
}

/* A skipped block has no data, but still guides the smoothness beside it. */
DF_INLINE void skip_block(const int16_t *guide, int channels, ptrdiff_t pitch, int16_t *warped) {
    for (int plane = 0; plane < warped_planes(channels); plane++) {
        vs_store(warped + plane * pitch, plane == GUIDE ? vs_load(guide) : vs_set(0));
    }
}

DF_INLINE split load_split(const float *row) {
    return split_of((vf[]){vf_load(row), vf_load(row + VF_COUNT)});
}

DF_INLINE void warp_row_as(const df_refinement *refinement, const df_flow *flow, const float *trust,
                           int y, solver_block *solver_row, int16_t *warped_row, int channels,
                           bool cubic) {
    const df_level first = *refinement->first;
    const df_level second = *refinement->second;
    const float correction = refinement->fraction_correction;
    const df_vectors row = {flow->u + y * flow->stride, flow->v + y * flow->stride};
    const float *row_trust = trust ? trust + y * flow->stride : NULL;
    const ptrdiff_t pitch = df_warped_pitch(refinement->width);
    const uint8_t *tile_row = df_tile_row(&refinement->tiles, y);
    const uint8_t *interior_row = df_interior_row(&refinement->tiles, y);
    fill_guards(refinement->width, channels, solver_row, warped_row);
    df_prefetch prefetch = *refinement->prefetch;
    const int left = refinement->left, end = left + refinement->width;
    for (int x = left; x < end; x += VS_COUNT) {
        const int interior = df_run_at(interior_row, x);
        if (interior) {
            x += interior - VS_COUNT;
            continue;
        }
        solver_block *solver = solver_row + (unsigned)(x - left) / VS_COUNT;
        int16_t *warped = warped_row + (x - left);
        prefetch_vectors(row.u + x, flow->stride, 2);
        prefetch_vectors(row.v + x, flow->stride, 2);
        const split u = load_split(row.u + x);
        const split v = load_split(row.v + x);
        for (int parity = 0; parity < 2; parity++) {
            solver->columns[parity].flow[0] = u.columns[parity];
            solver->columns[parity].flow[1] = v.columns[parity];
        }
        if (df_is_skipped(tile_row, x)) {
            skip_block(first.pixels + channels / 2 * first.channel_stride + y * first.stride + x,
                       channels, pitch, warped);
            continue;
        }
        warped_block there;
        prefetch_some(&prefetch);
        if (!warp_smooth_block(&second, row, u, v, x, y,
                               (int16_t)(cubic ? 0 : correction * INT16_MAX), channels, cubic,
                               &there)) {
            warp_any_block(&second, row, x, y, correction, channels, cubic, &there);
        }
        const int16_t *home = first.pixels + y * first.stride + x;
        prefetch_ahead(home, 4 * first.stride);
        prefetch_some(&prefetch);
        const vs seen = data_mask(there.has_data & vs_load(home));
        vs weight = vs_set(FULLY_SEEN);
        if (row_trust) {
            weight = vs_narrow(vi_truncate(vf_load(row_trust + x) * (float)FULLY_SEEN),
                               vi_truncate(vf_load(row_trust + x + VF_COUNT) * (float)FULLY_SEEN));
        }
        vs_store(warped + SEEN * pitch, weight & seen);
        for (int c = 0; c < channels; c++, home += first.channel_stride) {
            const vs own = cubic ? blur_like_cubic(home, first.stride) : vs_load(home);
            const vs change = (there.pixels[c] - own) & seen;
            vs_store(warped + (SUM + 2 * c) * pitch, own + own + change);
            vs_store(warped + (CHANGE + 2 * c) * pitch, change);
            if (c == channels / 2) {
                vs_store(warped + GUIDE * pitch, own);
            }
        }
    }
    *refinement->prefetch = prefetch;
}

static void warp_row(const df_refinement *refinement, const df_flow *flow, const float *trust,
                     int y, void *solver, void *warped) {
    assert(y >= 0 && y < flow->height && flow->width == refinement->first->width);
    assert((uintptr_t)solver % sizeof(vf) == 0 && (uintptr_t)warped % sizeof(vf) == 0);
    int16_t *start = warped;
    if (refinement->first->channels > 1) {
        warp_row_as(refinement, flow, trust, y, solver, start, 3, refinement->fine_filters);
    } else if (refinement->fine_filters) {
        warp_row_as(refinement, flow, trust, y, solver, start, 1, true);
    } else {
        warp_row_as(refinement, flow, trust, y, solver, start, 1, false);
    }
}
