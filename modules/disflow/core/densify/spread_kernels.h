/* Densification with one weight a patch. That is a separable filter of the grid, and needs no
 * second look at the frames. */
#pragma once

#include "search/evidence.h"

/* A vector of pixels of a spread row: sums of the weight, and of these values times the weight. */
enum { WEIGHT, FLOW_U, FLOW_V, COST };

#define COST_FLOOR 0.17F /* grey levels: what no match gets below */

/* A patch on an outline matches worse than one beside it, but it alone has seen the object. */
DF_INLINE vf patch_weights(vf cost, vf contrast, float outline_contrast) {
    const vf fit = vf_reciprocal(cost + COST_FLOOR);
    const vf outline = vf_max(contrast, vf_set(outline_contrast));
    return fit * fit * fit * outline * outline;
}

static void spread_row(const df_spreading *spreading, df_vectors flow, const df_evidence *evidence,
                       float *scratch, float *out) {
    const df_spreading local = *spreading;
    const int room = df_round_up(local.columns + local.taps, VF_COUNT) + VF_COUNT;
    for (int x = 0; x < room; x += VF_COUNT) {
        vf values[DF_SPREAD_PLANES] = {0};
        if (x < local.columns) {
            const vf cost = evidence ? vf_load(evidence->cost + x) : vf_set(0);
            values[WEIGHT] =
                evidence ? patch_weights(cost, contrast_at(evidence, x), local.outline_contrast)
                         : vf_set(1);
            values[FLOW_U] = values[WEIGHT] * vf_load(flow.u + x);
            values[FLOW_V] = values[WEIGHT] * vf_load(flow.v + x);
            values[COST] = values[WEIGHT] * cost;
        }
        for (int plane = 0; plane < DF_SPREAD_PLANES; plane++) {
            vf_store(scratch + plane * room + x,
                     vf_keep(vm_first(local.columns - x), values[plane]));
        }
    }
    for (int x = 0; x < df_round_up(local.width, VS_COUNT);
         x += VF_COUNT, out += DF_SPREAD_PLANES * VF_COUNT) {
        const vi index = vi_load(local.first + x) - local.first[x];
        const float *from = scratch + local.first[x];
        vf sums[DF_SPREAD_PLANES] = {0};
        for (int tap = 0; tap < local.taps; tap++) {
            const vf share = vf_load(local.shares + tap * local.pitch + x);
            for (int plane = 0; plane < DF_SPREAD_PLANES; plane++) {
                sums[plane] += share * (vf)vi_permute(vi_load(from + plane * room + tap), index);
            }
        }
        for (int plane = 0; plane < DF_SPREAD_PLANES; plane++) {
            vf_store(out + plane * VF_COUNT, sums[plane]);
        }
    }
}

/* The mean change of the 3x3 pixels around each of a block's, in grey levels; huge beside a pixel
 * without data. */
DF_INLINE void local_change(const df_matching *frames, int x, int y, vf out[2]) {
    enum { HEADROOM_BITS = 3 };
    _Static_assert(9 * (DF_WHITE >> HEADROOM_BITS) <= INT16_MAX,
                   "nine changes are added in 16 bits");
    const ptrdiff_t stride = frames->first->stride;
    const ptrdiff_t centre =
        frames->first->channels / 2 * frames->first->channel_stride + y * stride + x;
    vs sum = {0};
    vs data = vs_set(DF_HAS_DATA);
    DF_UNROLL(9)
    for (int i = 0; i < 9; i++) {
        const ptrdiff_t at = centre + (i / 3 - 1) * stride + i % 3 - 1;
        const vs pixels = vs_load(frames->first->pixels + at);
        sum += vs_abs(pixels - vs_load(frames->second->pixels + at)) >> HEADROOM_BITS;
        data &= pixels;
    }
    int16_t sums[VS_COUNT];
    vs_store(sums, sum | (~data_mask(data) & INT16_MAX));
    for (int h = 0; h < 2; h++) {
        out[h] = vf_load_pixels(sums + h * VF_COUNT) * ((1 << HEADROOM_BITS) / 9.0F / DF_GREY);
    }
}

/* The mean change that a motion of at most a pixel, in the direction of (u, v), would make there.
 */
DF_INLINE vf expected_change(const df_level *level, int x, int y, vf u, vf v) {
    const int16_t *centre =
        level->pixels + level->channels / 2 * level->channel_stride + y * level->stride + x;
    vf sum = {0};
    for (int i = 0; i < 4; i++) { /* the four squares that meet at the pixel */
        const int16_t *top = centre + (i / 2 - 1) * level->stride + i % 2 - 1;
        const vf falling = vf_load_pixels(top + level->stride + 1) - vf_load_pixels(top);
        const vf rising = vf_load_pixels(top + 1) - vf_load_pixels(top + level->stride);
        sum += vf_abs(falling * (u + v) + rising * (u - v));
    }
    return sum * vf_reciprocal_sqrt(vf_max(u * u + v * v, vf_set(1))) * (1.0F / 8 / DF_GREY);
}

#define SUSPECT_COST 3.75F /* grey levels: patches that match better are not questioned */
#define STILL_MARGIN 1.5F  /* grey levels by which standing still must beat the patches */
#define STILL_SHARE 0.65F  /* of the expected change, which a still pixel stays below */

DF_INLINE vm is_suspect(vf cost) {
    return vf_less(vf_set(SUSPECT_COST), cost) & vf_less(cost, vf_set(DF_UNSEEN_COST / 4));
}

/* Overlays such as subtitles are thinner than a patch, which then matches badly either way. The
 * second test spares the flat inside of a moving thing, which does not change either. */
DF_INLINE void stop_still_pixels(const df_matching *frames, int x, int y, const vf cost[2],
                                 float *u, float *v) {
    vf change[2];
    local_change(frames, x, y, change);
    for (int h = 0; h < 2; h++, x += VF_COUNT) {
        vm still = is_suspect(cost[h]) & vf_less(change[h] + STILL_MARGIN, cost[h]);
        if (vm_bits(still)) {
            still &= vf_less(
                change[h],
                STILL_SHARE * expected_change(frames->first, x, y, vf_load(u + x), vf_load(v + x)));
            vf_store(u + x, vf_keep(~still, vf_load(u + x)));
            vf_store(v + x, vf_keep(~still, vf_load(v + x)));
        }
    }
}

/* Writes a vector of the flow, and returns its cost. */
DF_INLINE vf blend_vector(float *const *rows, const float *shares, int count, int x, float *u,
                          float *v) {
    vf sums[DF_SPREAD_PLANES];
    for (int plane = 0; plane < DF_SPREAD_PLANES; plane++) {
        const int at = x * DF_SPREAD_PLANES + plane * VF_COUNT;
        sums[plane] = shares[0] * vf_load(rows[0] + at);
        for (int i = 1; i < count; i++) {
            sums[plane] += shares[i] * vf_load(rows[i] + at);
        }
    }
    const vf estimate = vf_reciprocal(sums[WEIGHT]);
    const vf share = estimate * (2.0F - sums[WEIGHT] * estimate);
    vf_store(u + x, sums[FLOW_U] * share);
    vf_store(v + x, sums[FLOW_V] * share);
    return sums[COST] * estimate;
}

/* Suspect blocks are few, and wait in a list: a branch on each would often be mispredicted. */
DF_INLINE void blend_spread_rows_as(float *const *rows, const float *shares, int count,
                                    const df_matching *frames, int y, const df_flow *flow) {
    enum { MOST_SUSPECTS = 16 };
    float *u = flow->u + y * flow->stride;
    float *v = flow->v + y * flow->stride;
    const ptrdiff_t stride = flow->stride;
    const int width = flow->width;
    int x = 0;
    while (x < width) {
        vf costs[MOST_SUSPECTS][2];
        int places[MOST_SUSPECTS];
        int suspects = 0;
        for (; x < width && suspects < MOST_SUSPECTS; x += VS_COUNT) {
            prefetch_vectors(u + x, 2 * stride, 2);
            prefetch_vectors(v + x, 2 * stride, 2);
            const vf first = blend_vector(rows, shares, count, x, u, v);
            const vf second = blend_vector(rows, shares, count, x + VF_COUNT, u, v);
            costs[suspects][0] = first;
            costs[suspects][1] = second;
            places[suspects] = x;
            suspects += frames && vm_bits(is_suspect(first) | is_suspect(second));
        }
        for (int i = 0; i < suspects; i++) {
            stop_still_pixels(frames, places[i], y, costs[i], u, v);
        }
    }
    for (; x % DF_BLOCK; x += VF_COUNT) {
        vf_store(u + x, vf_set(0));
        vf_store(v + x, vf_set(0));
    }
}

static void blend_spread_rows(float *const *rows, const float *shares, int count,
                              const df_matching *frames, int y, const df_flow *flow) {
    assert(count > 0 && y >= 0 && y < flow->height);
    if (count <= 2) { /* a single row counts twice */
        blend_spread_rows_as((float *[]){rows[0], rows[count - 1]},
                             (float[]){shares[0], shares[count - 1]}, 2, frames, y, flow);
    } else {
        blend_spread_rows_as(rows, shares, count, frames, y, flow);
    }
}
