/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "simd/vec.h"

#define ROUNDING_RESIDUAL 0.05F /* grey levels that even a perfect match has */
#define ROUNDING_TEXTURE 0.05F  /* squared grey levels that even a flat patch has */
#define ROUNDING_MOTION 1e-4F   /* squared pixels */

/* Harmonic means, which the best matches decide. A patch tells of the noise as far as it has any
 * texture: a clipped or rendered one matches perfectly however noisy the rest is. */
static df_noise measure_noise(const df_matched_patches *in) {
    vf total = vf_set(DF_TINY), per_residual = total, per_pixel = total;
    for (int row = 0; row < in->rows; row++) {
        for (int x = 0; x < in->columns; x += VF_COUNT) {
            const ptrdiff_t at = row * in->pitch + x;
            const vf residual = vf_load(in->evidence.cost + at) + ROUNDING_RESIDUAL;
            const vf texture = vf_load(in->evidence.xx + at) + vf_load(in->evidence.yy + at);
            const vm seen = vm_first(in->columns - x) & vf_less(residual, vf_set(DF_UNSEEN_COST));
            const vf weight = texture * vf_reciprocal(texture + 1);
            total += vf_keep(seen, weight);
            per_residual += vf_keep(seen, weight * vf_reciprocal(residual));
            per_pixel += vf_keep(seen, weight * vf_reciprocal(residual) * vf_sqrt(texture));
        }
    }
    return (df_noise){vf_total(total) / vf_total(per_residual),
                      vf_total(total) / vf_total(per_pixel)};
}

DF_INLINE vf squared_length(vf u, vf v) { return u * u + (v * v + ROUNDING_MOTION); }

/* From a patch's flow to those of its four neighbours so many steps away: left, right, up, down. */
DF_INLINE void flow_around(const df_matched_patches *in, int row, int x, int steps, vf du[4],
                           vf dv[4]) {
    const ptrdiff_t at = row * in->pitch + x;
    const ptrdiff_t offsets[4] = {-steps, steps, -df_min(steps, row) * in->pitch,
                                  df_min(steps, in->rows - 1 - row) * in->pitch};
    DF_UNROLL(4)
    for (int i = 0; i < 4; i++) {
        du[i] = vf_load(in->flow.u + at + offsets[i]) - vf_load(in->flow.u + at);
        dv[i] = vf_load(in->flow.v + at + offsets[i]) - vf_load(in->flow.v + at);
    }
}

/* The means over a patch and its four neighbours that share no pixel. Where there is none, the
 * patch stands in. */
DF_INLINE void evidence_around(const df_matched_patches *in, int row, int x, vf *features) {
    vf shares = {0}, textures = {0};
    DF_UNROLL(5)
    for (int i = 0; i < 5; i++) {
        const int dx = (i == 1 ? -1 : i == 2) * in->apart, dy = (i == 3 ? -1 : i == 4) * in->apart;
        const ptrdiff_t at = df_clamp(row + dy, 0, in->rows - 1) * in->pitch + x + dx;
        const vm is_outside = vi_outside(vi_ramp() + x + dx, in->columns - 1);
        const vf residual = vf_select(is_outside, features[DF_RESIDUAL],
                                      vf_load(in->evidence.cost + at) + ROUNDING_RESIDUAL);
        const vf texture = vf_select(
            is_outside, features[DF_TEXTURE],
            vf_load(in->evidence.xx + at) + vf_load(in->evidence.yy + at) + ROUNDING_TEXTURE);
        shares += vf_min(residual * vf_reciprocal_sqrt(texture), vf_set(1.5F));
        textures += texture;
    }
    features[DF_RESIDUAL_SHARE_AROUND] = shares * 0.2F;
    features[DF_TEXTURE_AROUND] = textures * 0.2F;
}

static void describe_matches(const df_matched_patches *patches, int row, float noise,
                             const df_cases *cases) {
    const df_matched_patches in = *patches;
    for (int x = 0; x < in.columns; x += VF_COUNT) {
        const ptrdiff_t at = row * in.pitch + x;
        const vf xx = vf_load(in.evidence.xx + at), xy = vf_load(in.evidence.xy + at),
                 yy = vf_load(in.evidence.yy + at);
        vf features[DF_MATCH_FEATURES], du[4], dv[4];
        features[DF_RESIDUAL] = vf_load(in.evidence.cost + at) + ROUNDING_RESIDUAL;
        features[DF_TEXTURE] = xx + yy + ROUNDING_TEXTURE;
        features[DF_WEAKEST_TEXTURE] =
            ROUNDING_TEXTURE / 4 + (in.stereo ? 0.25F * xx
                                              : vf_max(xx * yy - xy * xy, vf_set(0)) *
                                                    vf_reciprocal(features[DF_TEXTURE]));
        features[DF_SQUARED_SPEED] =
            squared_length(vf_load(in.flow.u + at), vf_load(in.flow.v + at));
        flow_around(&in, row, x, 1, du, dv);
        features[DF_NEAR_DISAGREEMENT] =
            squared_length(du[0] + du[1] + du[2] + du[3], dv[0] + dv[1] + dv[2] + dv[3]);
        flow_around(&in, row, x, in.apart, du, dv);
        features[DF_FAR_DISAGREEMENT] = vf_min(squared_length(du[0] + du[1], dv[0] + dv[1]),
                                               squared_length(du[2] + du[3], dv[2] + dv[3]));
        features[DF_FLOW_SPREAD] = squared_length(du[0], dv[0]) + squared_length(du[1], dv[1]) +
                                   squared_length(du[2], dv[2]) + squared_length(du[3], dv[3]);
        evidence_around(&in, row, x, features);
        features[DF_NOISE] = vf_set(noise);
        DF_UNROLL(16)
        for (int i = 0; i < DF_MATCH_FEATURES; i++) {
            vf_store(cases->features + i * cases->pitch + x, features[i]);
        }
    }
}

static void run_classifier(const df_classifier *classifier, const df_cases *cases, float *results) {
    for (int x = 0; x < cases->count; x += VF_COUNT) {
        vf units[DF_CLASSIFIER_UNITS], result = vf_set(classifier->result_bias);
        DF_UNROLL(16)
        for (int k = 0; k < DF_CLASSIFIER_UNITS; k++) {
            units[k] = vf_set(classifier->unit_bias[k]);
        }
        for (int i = 0; i < classifier->features; i++) {
            const vf feature = vf_rough_log2(vf_load(cases->features + i * cases->pitch + x));
            DF_UNROLL(16)
            for (int k = 0; k < DF_CLASSIFIER_UNITS; k++) {
                units[k] += feature * classifier->unit_of_feature[i][k];
            }
        }
        DF_UNROLL(16)
        for (int k = 0; k < DF_CLASSIFIER_UNITS; k++) {
            result += vf_max(units[k], vf_set(0)) * classifier->result_of_unit[k];
        }
        vf_store(results + x, result);
    }
}

/* A patch starts to count at these odds for or against it, and counts in full at e times as much.
 * A match must be surer, since a small share of them already means that there is no cut. */
#define MATCHED_LOG_ODDS 1.5F
#define UNMATCHED_LOG_ODDS 1.0F
/* A patch stands if its motion is below this many pixels, or within what its residual leaves open,
 * as on a banner's edge. */
#define UNCHANGED_MOTION 0.08F
#define CERTAIN_TEXTURE 10.0F /* in the weakest direction, over the squared residual */

static void count_matches(const df_cases *cases, const float *log_odds, df_match_counts *counts) {
    vf moved = {0}, unchanged = {0}, unmatched = {0}, alike = {0};
    for (int x = 0; x < cases->count; x += VF_COUNT) {
        const float *features = cases->features + x;
        const vm seen =
            vm_first(cases->count - x) &
            vf_less(vf_load(features + DF_RESIDUAL * cases->pitch), vf_set(DF_UNSEEN_COST));
        const vf residual = vf_load(features + DF_RESIDUAL * cases->pitch);
        const vm stands = vf_less(
            vf_load(features + DF_SQUARED_SPEED * cases->pitch),
            UNCHANGED_MOTION * UNCHANGED_MOTION +
                residual * residual * vf_reciprocal(vf_load(features + DF_TEXTURE * cases->pitch)));
        const vm is_flat =
            vf_less(vf_load(features + DF_TEXTURE * cases->pitch), vf_set(2 * ROUNDING_TEXTURE));
        const vf matched =
            vf_keep(seen & ~is_flat, vf_clamp(vf_load(log_odds + x) - MATCHED_LOG_ODDS, 0, 1));
        const vm is_certain = vf_less(CERTAIN_TEXTURE * residual * residual + ROUNDING_TEXTURE,
                                      vf_load(features + DF_WEAKEST_TEXTURE * cases->pitch));
        alike += vf_keep(seen & stands & is_certain & ~is_flat, vf_set(1));
        moved += vf_keep(~stands, matched);
        unchanged += vf_keep(stands, matched);
        unmatched += vf_keep(seen, vf_clamp(-vf_load(log_odds + x) - UNMATCHED_LOG_ODDS, 0, 1));
    }
    *counts =
        (df_match_counts){counts->moved + vf_total(moved), counts->unchanged + vf_total(unchanged),
                          counts->unmatched + vf_total(unmatched), counts->alike + vf_total(alike)};
}
