/* SPDX-License-Identifier: Apache-2.0 */
/* How well a flow agrees with the flow of the other direction. */
#pragma once

#include <float.h>

#include "simd/vec.h"

/* How far a round trip may miss, in squared pixels of the level: a least value, and a share of the
 * squared motion. At the first pair a pixel's trust is a quarter; past the second it is occluded.
 */
#define TRUST_LEAST_MISS 0.6F
#define TRUST_MISS_SHARE 0.016F
#define OCCLUDED_LEAST_MISS 1.0F
#define OCCLUDED_MISS_SHARE 0.015F
/* That share between fitted flows, and the share of the miss of the pixel at the turning point. */
#define FITTED_MISS_SHARE 0.04F
#define OWNERS_MISS_SHARE 1.5F
/* Shares of the motion's length: the doubt that it adds to a pixel, and the room it gives a seed.
 */
#define DOUBT_SHARE 0.005F
#define SEED_MISS_SHARE 0.04F

typedef struct round_trip {
    vf miss;   /* squared distance between a pixel and where it comes back to */
    vf length; /* squared length of the way there */
    vm outside;
    vi to_x, to_y; /* where it turns, if inside */
} round_trip;

DF_INLINE round_trip trip_from(vf x, vf y, vf u, vf v, const df_flow *opposite) {
    vi to_x = vi_truncate(vf_floor(x + u + 0.5F));
    vi to_y = vi_truncate(vf_floor(y + v + 0.5F));
    const vm outside =
        vi_outside(to_x, opposite->width - 1) | vi_outside(to_y, opposite->height - 1);
    to_x = vi_select(outside, vi_set(0), to_x);
    to_y = vi_select(outside, vi_set(0), to_y);
    const vi at = to_y * (int32_t)opposite->stride + to_x;
    const vf miss_u = u + vf_gather(opposite->u, at);
    const vf miss_v = v + vf_gather(opposite->v, at);
    return (round_trip){miss_u * miss_u + miss_v * miss_v, u * u + v * v, outside, to_x, to_y};
}

DF_INLINE round_trip go_and_return(const df_flow *flow, const df_flow *opposite, int x, int y) {
    return trip_from(vf_from(vi_ramp() + x), vf_set((float)y),
                     vf_load(flow->u + y * flow->stride + x),
                     vf_load(flow->v + y * flow->stride + x), opposite);
}

/* Two fitted flows can disagree where nothing is occluded. A miss then shows occlusion only as far
 * as the pixel at the turning point does come back, and so belongs to something else. */
DF_INLINE vf tolerance_of_fits(const round_trip *trip, const df_flow *flow,
                               const df_flow *opposite) {
    const vi at = trip->to_y * (int32_t)opposite->stride + trip->to_x;
    const round_trip owner =
        trip_from(vf_from(trip->to_x), vf_from(trip->to_y), vf_gather(opposite->u, at),
                  vf_gather(opposite->v, at), flow);
    return OCCLUDED_LEAST_MISS + FITTED_MISS_SHARE * trip->length +
           vf_keep(~owner.outside, OWNERS_MISS_SHARE * owner.miss);
}

static void trust_row(const df_flow *flow, const df_flow *opposite, int y, const uint8_t *tile_row,
                      float outside, float *trust) {
    for (int x = 0; x < df_round_up(flow->width, DF_BLOCK); x += VF_COUNT) {
        if (df_is_skipped(tile_row, x)) {
            vf_store(trust + x, vf_set(1));
            continue;
        }
        const round_trip trip = go_and_return(flow, opposite, x, y);
        const vf tolerance = TRUST_LEAST_MISS + TRUST_MISS_SHARE * trip.length;
        const vf agreement = tolerance * vf_reciprocal(tolerance + trip.miss);
        vf_store(trust + x, vf_select(trip.outside, vf_set(outside), agreement * agreement));
    }
}

static void inherit_row(const df_flow *coarser, const float *trust, float trusted, int y,
                        const df_flow *flow) {
    const ptrdiff_t start = y / 2 * coarser->stride;
    for (int x = 0; x < coarser->width; x += VF_COUNT) {
        const vf known = vf_load(trust + start + x);
        if (!vm_bits(vf_less(known, vf_set(trusted)))) {
            continue;
        }
        for (int c = 0; c < 2; c++) {
            const vf from = 2 * vf_load((c ? coarser->v : coarser->u) + start + x);
            float *to = (c ? flow->v : flow->u) + y * flow->stride + 2 * x;
            vf_store(to, vf_select(vf_less(vf_zip_low(known, known), vf_set(trusted)),
                                   vf_zip_low(from, from), vf_load(to)));
            to += VF_COUNT;
            vf_store(to, vf_select(vf_less(vf_zip_high(known, known), vf_set(trusted)),
                                   vf_zip_high(from, from), vf_load(to)));
        }
    }
}

/* Pixels of flow a pixel. Where flow converges this fast along one axis, a surface is being
 * covered. */
#define COVERING_CONVERGENCE 0.2F

/* Both directions blur a thin occlusion alike, and so agree across it. But the flow still converges
 * there. Returns 1 for the covering rate. A zoom, which converges along both axes, does not count.
 */
DF_INLINE vf covering_at(const df_flow *flow, int x, int y) {
    const float *u = flow->u + y * flow->stride + x, *v = flow->v + y * flow->stride + x;
    const ptrdiff_t up = y > 0 ? -flow->stride : 0, down = y < flow->height - 1 ? flow->stride : 0;
    const vm inner = ~vi_outside(vi_ramp() + x - 1, flow->width - 3);
    const vf ux = vf_keep(inner, vf_load(u + 1) - vf_load(u - 1)),
             uy = vf_load(u + down) - vf_load(u + up);
    const vf vx = vf_keep(inner, vf_load(v + 1) - vf_load(v - 1)),
             vy = vf_load(v + down) - vf_load(v + up);
    const vf strain = vf_sqrt((ux - vy) * (ux - vy) + (uy + vx) * (uy + vx));
    return vf_max(vf_min(-(ux + vy), strain), vf_set(0)) * (0.5F / COVERING_CONVERGENCE);
}

static void confidence_row(const df_flow *flow, const df_flow *opposite, int y, float pixel_size,
                           bool fitted, float *visibility, float *confidence) {
    for (int x = 0; x < df_round_up(flow->width, DF_BLOCK); x += VF_COUNT) {
        const round_trip trip = go_and_return(flow, opposite, x, y);
        const vf tolerance = fitted ? tolerance_of_fits(&trip, flow, opposite)
                                    : OCCLUDED_LEAST_MISS + OCCLUDED_MISS_SHARE * trip.length;
        /* Filling leaves sharp boundaries, where the round trip tells enough. */
        const vf covering = fitted ? vf_set(0) : covering_at(flow, x, y);
        const vf miss = trip.miss + covering * covering * tolerance;
        vf_store(visibility + x,
                 vf_select(trip.outside, vf_set(-1), (tolerance - miss) / (tolerance + miss)));
        const vf doubt =
            (vf_sqrt(trip.miss) + DOUBT_SHARE * vf_sqrt(trip.length)) * pixel_size + covering;
        vf_store(confidence + x, vf_keep(~trip.outside, vf_min(vf_load(confidence + x), vf_set(1)) /
                                                            (1.0F + doubt)));
    }
}

#define WORTHLESS_RESIDUAL_SHARE 1.3F /* cost over contrast */
#define WORTH_PER_RESIDUAL_SHARE 2.0F /* below that, up to 1 */
#define TINY_TEXTURE 1e-3F /* squared grey levels; it keeps a flat patch from dividing by 0 */
/* Of the squared cost: the texture across at which a patch counts half. */
#define SLIDING_SHARE 0.115F
#define SQUARED_NOISE 0.1F /* squared grey levels */

/* A patch that matches no better than its texture is strong proves nothing; nor does one whose
 * texture runs one way, since it could slide along it. */
DF_INLINE vf worth_of_evidence(const df_evidence *evidence, int at) {
    const vf xx = vf_load(evidence->xx + at);
    const vf xy = vf_load(evidence->xy + at);
    const vf yy = vf_load(evidence->yy + at);
    const vf cost = vf_load(evidence->cost + at);
    const vf fit =
        vf_clamp((WORTHLESS_RESIDUAL_SHARE - cost * vf_reciprocal_sqrt(xx + yy + SQUARED_NOISE)) *
                     WORTH_PER_RESIDUAL_SHARE,
                 0, 1);
    const vf weakest =
        vf_max(xx * yy - xy * xy, vf_set(0)) * vf_reciprocal(xx + yy + TINY_TEXTURE) + DF_TINY;
    return fit * weakest * vf_reciprocal(weakest + SLIDING_SHARE * (cost * cost + SQUARED_NOISE));
}

static void check_seeds(const df_seed_check *check, float *reliability) {
    const df_seed_check local = *check;
    for (int at = 0; at < local.columns; at += VF_COUNT) {
        const vf u = vf_load(local.flow.u + at);
        const vf v = vf_load(local.flow.v + at);
        const vf x = vf_from(vi_ramp() + at) * (float)local.stride + u;
        const vf y = local.top + v;
        const vm inside = vm_first(local.columns - at) &
                          vf_less(vf_set(-local.overhang), vf_min(x, y)) &
                          vf_less(x, vf_set(local.right)) & vf_less(y, vf_set(local.bottom));
        const vi corner =
            vi_truncate(vf_clamp(y * (1.0F / (float)local.row_stride), 0,
                                 (float)df_max(local.rows - 2, 0))) *
                (int32_t)local.pitch +
            vi_truncate(vf_clamp(x * (1.0F / (float)local.stride), 0, (float)(local.columns - 1)));
        vf miss = vf_set(FLT_MAX);
        for (int i = 0; i < 4;
             i++) { /* the best of the four around, since one may lie on another surface */
            const ptrdiff_t offset = (i / 2 && local.rows > 1 ? local.pitch : 0) + i % 2;
            const vf du = u + vf_gather(local.opposite.u + offset, corner);
            const vf dv = v + vf_gather(local.opposite.v + offset, corner);
            miss = vf_min(miss, du * du + dv * dv);
        }
        const vf allowed = local.tolerance + SEED_MISS_SHARE * (vf_abs(u) + vf_abs(v));
        const vf agreement = vf_max(1.0F - miss * vf_reciprocal(allowed * allowed), vf_set(0));
        vf_store(reliability + at,
                 vf_keep(inside, local.evidence ? agreement * worth_of_evidence(local.evidence, at)
                                                : agreement));
    }
}
