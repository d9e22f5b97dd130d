/* SPDX-License-Identifier: Apache-2.0 */
/* Measuring a change of light along a flow, on a small level. light.c has the order. */
#pragma once

#include "light/light_kernels.h"

/* Grey levels of a flattened frame: a mismatch that even the best match has. */
#define LEAST_MISMATCH 0.5F
/* A pixel's weight is a quarter where its mismatch is this many times the typical one, or this
 * share of its own texture. The second tells wrong matches even where they are typical. */
#define OUTLYING_MISMATCH 1.4F
#define UNMATCHED_SHARE 0.5F
#define LEAST_TEXTURE 1.0F /* grey levels of a flattened frame */

/* Fills own and other with the frames along the flow, weight with 1 where both have data, and spare
 * with their mismatch. */
static void compare_light_rows(const df_light_fit *fit, const df_light_buffers *buffers, int begin,
                               int end) {
    const df_light_buffers in = *buffers;
    assert(fit->first->width == in.width && fit->flow->width == in.width);
    for (int y = begin; y < end; y++) {
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const ptrdiff_t at = y * in.stride + x;
            const landing target = land_along(fit->second, fit->flow, x, y);
            const grey_vector own = load_greys(fit->first, x, y);
            const grey_vector other = warp_greys(fit->second, target, x);
            const vf mismatch = vf_abs(load_greys(fit->flat_first, x, y).values -
                                       warp_greys(fit->flat_second, target, x).values);
            vf_store(in.own + at, own.values);
            vf_store(in.other + at, other.values);
            vf_store(in.weight + at, vf_keep(own.has_data & other.has_data, vf_set(1)));
            vf_store(in.spare + at, vf_keep(own.has_data & other.has_data, mismatch));
        }
    }
}

/* The harmonic mean, which the parts that match decide. */
DF_INLINE float typical_mismatch(const df_light_buffers in, const float *mismatch) {
    vf count = {0}, inverses = {0};
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            count += vf_load(in.weight + at);
            inverses +=
                vf_load(in.weight + at) * vf_reciprocal(vf_load(mismatch + at) + LEAST_MISMATCH);
        }
    }
    return (vf_total(count) + DF_TINY) / (vf_total(inverses) + DF_TINY);
}

#define MOST_GAIN 32.0F
/* A pixel proves half as much as it can where its texture is this many times its mismatch. */
#define PROVING_TEXTURE 2.5F

/* Multiplies own, other and weight by how well each pixel matches, and notes what it proves: a
 * plain part matches anywhere. Returns the gain of the whole frame. */
static float weigh_light_matches(const df_light_planes *planes) {
    const df_light_buffers in = planes->buffers[0];
    const float *textures = planes->textures[0], *mismatches = planes->mismatch;
    float *proof = planes->proof;
    blur_plane(&in, in.spare, planes->mismatch);
    const float strictness = 1 / (OUTLYING_MISMATCH * typical_mismatch(in, mismatches));
    vf own_sum = {0}, other_sum = {0};
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            const vf seen = vf_load(in.weight + at), mismatch = vf_load(mismatches + at);
            const vf texture = vf_load(textures + at);
            const vf excess =
                mismatch * vf_max(vf_set(strictness),
                                  vf_reciprocal(UNMATCHED_SHARE * (texture + LEAST_TEXTURE)));
            const vf fit = vf_reciprocal(1.0F + excess * excess);
            const vf weight = seen * fit * fit;
            const vf own = vf_load(in.own + at) * weight, other = vf_load(in.other + at) * weight;
            const vf ratio = texture * vf_reciprocal((mismatch + LEAST_MISMATCH) * PROVING_TEXTURE);
            const vf odds = (ratio * ratio) * (ratio * ratio);
            vf_store(in.own + at, own);
            vf_store(in.other + at, other);
            vf_store(in.weight + at, weight);
            vf_store(proof + at, seen * odds * vf_reciprocal(1.0F + odds));
            own_sum += own;
            other_sum += other;
        }
    }
    const float whole = (vf_total(other_sum) + DF_TINY) / (vf_total(own_sum) + DF_TINY);
    return whole < MOST_GAIN ? (whole > 1 / MOST_GAIN ? whole : 1 / MOST_GAIN) : MOST_GAIN;
}

#define WHOLE_FRAME_WEIGHT 0.015F /* of the frame's gain, beside the weight around a pixel */
#define DARKEST_SUM 0.01F         /* grey levels; it keeps black from dividing by 0 */
/* A gain that differs from the frame's by a share counts half: by this least one, or by the local
 * mismatch over FLAT_MEAN times the other. An error of the flow would give as much. */
#define LEAST_LOCAL_GAIN 0.006F
#define GAIN_PER_MISMATCH 1.3F
#define UNCHANGED_STRICTNESS 4.0F /* so a gain within half that share of 1 counts as 1 */

/* The mean change of brightness on proven texture, each pixel's counted up to the first share, must
 * pass the second for any relighting, and the third for all of it. */
#define MOST_COUNTED_CHANGE 0.05F
#define DOUBTFUL_CHANGE 0.01F
#define CERTAIN_CHANGE 0.018F
#define LEAST_PROVEN_SHARE 0.01F /* of the pixels, below which the proof fades */

DF_INLINE vf texture_along(const df_light_buffers in, const float *texture, const df_flow *flow,
                           int x, int y) {
    const vf to_x = vf_from(vi_ramp() + x) + vf_load(flow->u + y * flow->stride + x) + 0.5F;
    const vf to_y = vf_load(flow->v + y * flow->stride + x) + ((float)y + 0.5F);
    return vf_gather(texture,
                     vi_truncate(vf_clamp(to_y, 0, (float)(in.height - 1))) * (int32_t)in.stride +
                         vi_truncate(vf_clamp(to_x, 0, (float)(in.width - 1))));
}

/* What is sure of a local gain, by the weight and the mismatch around it. */
DF_INLINE vf trusted_gain(vf local, float whole, vf weight, vf mismatch) {
    const vf known = weight * vf_reciprocal(weight + WHOLE_FRAME_WEIGHT);
    const vf excess = known * (local * (1 / whole) - 1.0F);
    const vf doubt = LEAST_LOCAL_GAIN + mismatch * (GAIN_PER_MISMATCH / FLAT_MEAN);
    const vf shrunk =
        whole * (1.0F + excess * (excess * excess) / (excess * excess + doubt * doubt));
    /* Likewise, a part that has not changed stays as it is, whatever the frame does. */
    const vf unchanged =
        known * (doubt * doubt) *
        vf_reciprocal((local - 1.0F) * (local - 1.0F) * UNCHANGED_STRICTNESS + doubt * doubt);
    return vf_lerp(shrunk, vf_set(1), unchanged);
}

/* From the blurred sums. Leaves the gain in other, and the first frame's local mean in own. */
static void divide_light_rows(const df_light_fit *fit, const df_light_planes *planes, float whole,
                              int begin, int end) {
    const df_light_planes all = *planes;
    const df_light_buffers in = all.buffers[0];
    for (int y = begin; y < end; y++) {
        vf proven = {0}, followed = {0}, expected = {0};
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const ptrdiff_t at = y * in.stride + x;
            const vf own = vf_load(in.own + at), weight = vf_load(in.weight + at);
            const vf local =
                vf_min((vf_load(in.other + at) + DARKEST_SUM * whole) / (own + DARKEST_SUM),
                       vf_set(MOST_GAIN));
            const vf proof = vf_load(all.proof + at), texture = vf_load(all.textures[0] + at);
            proven += proof;
            const vf change = proof * (local - 1.0F) * vf_reciprocal(local * local + 1.0F);
            followed +=
                change * (local * texture_along(in, all.textures[1], fit->flow, x, y) - texture);
            expected += change * (local - 1.0F) * texture;
            vf_store(in.other + at, trusted_gain(local, whole, weight, vf_load(all.mismatch + at)));
            vf_store(in.own + at, (own + DARKEST_SUM * load_greys(fit->first, x, y).values) /
                                      (weight + DARKEST_SUM));
        }
        all.row_sums[y] = (df_light_sums){vf_total(proven), vf_total(followed), vf_total(expected)};
    }
}

typedef struct light_evidence {
    float change;       /* the mean share by which proven texture has changed, in whole lines */
    float gained_share; /* of the change, that the contrast has followed; the rest is added light */
} light_evidence;

DF_INLINE light_evidence sum_light_evidence(const df_light_planes *planes) {
    const df_light_buffers in = planes->buffers[0];
    line_sums changes = start_line_sums(in.row, in.width);
    df_light_sums sums = {LEAST_PROVEN_SHARE * (float)in.width * (float)in.height, DF_TINY,
                          DF_TINY};
    for (int y = 0; y < in.height; y++) {
        for (int x = 0; x < in.width; x += VF_COUNT) {
            const ptrdiff_t at = y * in.stride + x;
            add_to_lines(
                &changes, x,
                vf_load(planes->proof + at) * vf_clamp(vf_load(in.other + at) - 1.0F,
                                                       -MOST_COUNTED_CHANGE, MOST_COUNTED_CHANGE));
        }
        end_row_sum(&changes);
        sums.proven += planes->row_sums[y].proven;
        sums.followed += planes->row_sums[y].followed;
        sums.expected += planes->row_sums[y].expected;
    }
    return (light_evidence){coherent_sum(&changes, in.width) / sums.proven,
                            sums.followed / sums.expected};
}

DF_INLINE float share_within(float value, float low, float high) {
    return value > low ? (value < high ? (value - low) / (high - low) : 1) : 0;
}

static df_relighting finish_light(const df_light_planes *planes) {
    const df_light_buffers in = planes->buffers[0];
    const light_evidence evidence = sum_light_evidence(planes);
    const float strength = share_within(evidence.change, DOUBTFUL_CHANGE, CERTAIN_CHANGE);
    const float gained = share_within(evidence.gained_share, 0, 1);
    for (int y = 0; y < in.height; y++) {
        for (ptrdiff_t at = y * in.stride; at < y * in.stride + in.width; at += VF_COUNT) {
            const vf change = (vf_load(in.other + at) - 1.0F) * strength;
            vf_store(in.other + at, 1.0F + change * gained);
            vf_store(in.own + at, vf_load(in.own + at) * change * ((1 - gained) * DF_GREY));
        }
    }
    return (df_relighting){in.other, in.own, strength};
}
