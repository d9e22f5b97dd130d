/* How well a flow agrees with the flow of the other direction. */
#pragma once

#include "kernels/simd/vec.h"

typedef struct round_trip {
    vf miss;   /* squared distance between a pixel and where it comes back to */
    vf length; /* squared length of the way there */
    vm outside;
} round_trip;

DF_INLINE round_trip go_and_return(const df_flow *flow, const df_flow *opposite, int x, int y) {
    const vf u = vf_load(flow->u + y * flow->stride + x);
    const vf v = vf_load(flow->v + y * flow->stride + x);
    const vi to_x = vi_truncate(vf_floor(vf_from(vi_ramp() + x) + u + 0.5F));
    const vi to_y = vi_truncate(vf_floor((float)y + v + 0.5F));
    const vm outside = vi_outside(to_x, flow->width - 1) | vi_outside(to_y, flow->height - 1);
    const vi at = vi_select(outside, vi_set(0), to_y) * (int32_t)flow->stride +
                  vi_select(outside, vi_set(0), to_x);
    const vf miss_u = u + vf_gather(opposite->u, at);
    const vf miss_v = v + vf_gather(opposite->v, at);
    return (round_trip){miss_u * miss_u + miss_v * miss_v, u * u + v * v, outside};
}

/* Enough to count where no neighbour is better. */
#define TRUST_OUTSIDE 0.02F

/* A long motion may miss by more: here and below, tolerances are squared pixels of the level. */
static void trust_row(const df_flow *flow, const df_flow *opposite, int y, float *trust) {
    for (int x = 0; x < df_round_up(flow->width, DF_BLOCK); x += VF_COUNT) {
        const round_trip trip = go_and_return(flow, opposite, x, y);
        const vf tolerance = 0.5F + 0.01F * trip.length;
        const vf agreement = tolerance * vf_reciprocal(tolerance + trip.miss);
        vf_store(trust + x, vf_select(trip.outside, vf_set(TRUST_OUTSIDE), agreement * agreement));
    }
}

static void confidence_row(const df_flow *flow, const df_flow *opposite, int y, float pixel_size,
                           float *visibility, float *confidence) {
    for (int x = 0; x < df_round_up(flow->width, DF_BLOCK); x += VF_COUNT) {
        const round_trip trip = go_and_return(flow, opposite, x, y);
        const vf tolerance = 1.0F + 0.015F * trip.length;
        vf_store(visibility + x, vf_select(trip.outside, vf_set(-1),
                                           (tolerance - trip.miss) / (tolerance + trip.miss)));
        const vf doubt = (vf_sqrt(trip.miss) + 0.005F * vf_sqrt(trip.length)) * pixel_size;
        vf_store(confidence + x, vf_keep(~trip.outside, 1.0F / (1.0F + doubt)));
    }
}
