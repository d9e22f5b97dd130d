/* SPDX-License-Identifier: Apache-2.0 */
/* The vote, for a vector of patches at a time. */
#pragma once

#include "vote/feature_kernels.h"

#define SHORT_MOVE 0.7F /* pixels */
#define LARGEST_SCORE 40.0F
#define LEAST_PULL 0.005F /* of the Hessian's trace */

enum { CENTRE_SIDE = 4 };

/* Adds the two pairs of 16-bit sums that lie under the centres of a vector of patches. */
DF_INLINE vi sums_at_centres(const df_vote_grid *in, const int16_t *pairs, int x) {
    vi left, right;
    if (in->stride == 4) {
        const vf low = vf_load(pairs + 4 * x), high = vf_load(pairs + 4 * x + VS_COUNT);
        left = (vi)vf_even(low, high), right = (vi)vf_odd(low, high);
    } else {
        const vi column = vi_select(vm_first(in->columns - x), vi_ramp() + x, vi_set(0));
        vi_gather_quads(pairs, column * in->stride & ~1, &left, &right);
    }
    return (vi)vs_wrapping_add((vs)left, (vs)right);
}

/* Means over the 4x4 pixels at each patch's centre: of the grey level, of its change in place, and
 * of the steps between neighbours. */
static void measure_centres(const df_vote_grid *patches, int row, int16_t *pairs) {
    const df_vote_grid local = *patches, *in = &local;
    const df_level *level = in->first;
    const int corner = in->patch_size / 2 - CENTRE_SIDE / 2;
    const int top = df_min(df_min(row * in->row_stride, in->last_y) + corner, level->height - 1);
    const ptrdiff_t start =
        level->channels / 2 * level->channel_stride + top * level->stride + corner;
    int16_t *step_pairs = pairs + df_round_up(level->width, DF_BLOCK) + 3 * DF_BLOCK;
    for (int x = 0; x < level->width + CENTRE_SIDE; x += VS_COUNT) {
        const int16_t *from = level->pixels + start + x;
        vs pixels[CENTRE_SIDE], grey = {0}, change = {0};
        DF_UNROLL(4)
        for (int y = 0; y < CENTRE_SIDE; y++) {
            pixels[y] = vs_load(from + y * level->stride);
            grey += pixels[y] >> 2;
            change +=
                vs_abs(pixels[y] - vs_load(in->second->pixels + start + y * level->stride + x)) >>
                2;
        }
        const vs steps = (vs_abs(pixels[0] - pixels[2]) >> 2) +
                         (vs_abs(pixels[1] - pixels[3]) >> 2) +
                         (vs_abs(pixels[1] - vs_load(from + level->stride + 1)) >> 2) +
                         (vs_abs(pixels[2] - vs_load(from + 2 * level->stride - 1)) >> 2);
        vs_store(pairs + x, vs_pairs(pair_sums(grey) >> 1, pair_sums(change) >> 1));
        vi_store(step_pairs + x, pair_sums(steps) >> 1);
    }
    for (int x = 0; x < in->columns; x += VF_COUNT) {
        const ptrdiff_t at = row * in->pitch + x;
        const vi sums = sums_at_centres(in, pairs, x);
        vf_store(in->grey + at, vf_from(vi_first_of_pair(sums)) * (0.5F / DF_GREY));
        vf_store(in->change + at, vf_from(vi_second_of_pair(sums) & INT16_MAX) * (0.5F / DF_GREY));
        vf_store(in->contrast + at,
                 vf_from(sums_at_centres(in, step_pairs, x) & INT16_MAX) * (0.5F / DF_GREY));
    }
}

DF_INLINE vf weight_of(vf score) {
    return vf_rough_exp2(vf_clamp(score, -LARGEST_SCORE, LARGEST_SCORE));
}

enum { SUMS_IN_REGISTERS = 12 };

/* The sums grow side by side, so that no product waits for the one before it. */
DF_INLINE void run_layer(const vf *inputs, int input_count, const float *weights, int pitch,
                         const float *bias, int count, vf *sums) {
    DF_UNROLL(16)
    for (int k = 0; k < count; k++) {
        sums[k] = vf_set(bias[k]);
    }
    DF_UNROLL(1)
    for (int i = 0; i < input_count; i++) {
        DF_UNROLL(16)
        for (int k = 0; k < count; k++) {
            sums[k] += inputs[i] * weights[i * pitch + k];
        }
    }
}

static void describe_patches(const df_vote_grid *patches, int row, float *terms, float *scratch) {
    const df_vote_grid in = *patches;
    const df_vote_network *weights = in.network;
    float *column_sums = scratch + VF_COUNT;
    sum_region_columns(&in, row, column_sums);
    for (int x = 0; x < in.columns; x += VF_COUNT) {
        if (lies_in(&in, in.tiles.interior, row, x)) {
            for (int k = 0; k < DF_PAIR_UNITS; k++) {
                vf_store(df_term_row(&in, terms, DF_AS_NEIGHBOUR + k) + x, vf_set(0));
            }
            vf_store(df_term_row(&in, terms, DF_IN_DENSE_FLOW) + x, vf_set(0));
            continue;
        }
        vf features[DF_PATCH_FEATURES], units[DF_PATCH_UNITS];
        find_features(&in, row, x, column_sums, terms, features);
        run_layer(features, DF_PATCH_FEATURES, (const float *)weights->unit_of_patch,
                  DF_PATCH_UNITS, weights->unit_bias, DF_PATCH_UNITS, units);
        DF_UNROLL(16)
        for (int k = 0; k < DF_PATCH_UNITS; k++) {
            units[k] = vf_max(units[k], vf_set(0));
        }
        DF_UNROLL(4)
        for (int first = 0; first < DF_PATCH_TERMS; first += SUMS_IN_REGISTERS) {
            const int count = df_min(SUMS_IN_REGISTERS, DF_PATCH_TERMS - first);
            vf sums[SUMS_IN_REGISTERS];
            run_layer(units, DF_PATCH_UNITS, (const float *)weights->term_of_unit + first,
                      DF_PATCH_TERMS, weights->term_bias + first, count, sums);
            DF_UNROLL(16)
            for (int k = 0; k < count; k++) {
                vf_store(df_term_row(&in, terms, first + k) + x, sums[k]);
            }
        }
    }
}

/* The weights of a patch's candidates, and their flow's difference from its own times those. */
typedef struct weighted_sum {
    vf weight, u, v;
} weighted_sum;

DF_INLINE void add_candidate(weighted_sum *sum, vf score, vf du, vf dv) {
    const vf weight = weight_of(score);
    *sum = (weighted_sum){sum->weight + weight, sum->u + weight * du, sum->v + weight * dv};
}

/* Two neighbours on opposite sides of each patch of a row. */
typedef struct opposites {
    ptrdiff_t at[2];       /* those of the row's first patch, in the planes */
    const float *terms[2]; /* likewise */
    float dx, dy;          /* towards the first, for each step */
    int ring;
} opposites;

/* What a row's pairs share. With the weights copied, no store to the flow can seem to change them.
 */
typedef struct pairing {
    float *terms; /* of the row itself */
    opposites pairs[2 * DF_MOST_RINGS];
    vf pair_unit[DF_PAIR_FEATURES][DF_PAIR_UNITS], score_of_unit[DF_PAIR_UNITS];
} pairing;

DF_INLINE void find_pairs(const df_vote_grid *in, int row, float *const *terms, pairing *out) {
    out->terms = terms[0];
    const df_vote_weights *weights = in->weights;
    for (int i = 0; i < 2 * weights->rings; i++) {
        const int *step = weights->ring_steps[i / 2];
        const int dx = i % 2 ? -step[1] : step[0], dy = i % 2 ? step[0] : step[1];
        const float per_step = 1 / (float)df_max(step[0], step[1]);
        opposites *pair = &out->pairs[i];
        *pair = (opposites){.dx = (float)dx * per_step, .dy = (float)dy * per_step, .ring = i / 2};
        for (int side = 0, sign = 1; side < 2; side++, sign = -1) {
            const int other_row = df_clamp(row + sign * dy, 0, in->rows - 1);
            pair->at[side] = other_row * in->pitch + sign * dx;
            pair->terms[side] =
                df_term_row(in, terms[other_row - row], DF_AS_NEIGHBOUR) + sign * dx;
        }
    }
    for (int k = 0; k < DF_PAIR_UNITS; k++) {
        for (int i = 0; i < DF_PAIR_FEATURES; i++) {
            out->pair_unit[i][k] = vf_set(in->network->pair_unit[i][k]);
        }
        out->score_of_unit[k] = vf_set(in->network->score_of_unit[k]);
    }
}

DF_INLINE void add_opposite_neighbours(const df_vote_grid *in, const pairing *shared_by_row,
                                       const opposites *pair, int row, int x, weighted_sum *sum) {
    const ptrdiff_t at = row * in->pitch + x;
    vf du[2], dv[2], features[2][DF_PAIR_FEATURES - 1], scores[2];
    DF_UNROLL(2)
    for (int side = 0; side < 2; side++) {
        const ptrdiff_t other = pair->at[side] + x;
        du[side] = vf_load(in->flow.u + other) - vf_load(in->flow.u + at);
        dv[side] = vf_load(in->flow.v + other) - vf_load(in->flow.v + at);
        const vf square = du[side] * du[side] + (dv[side] * dv[side] + LEAST_SQUARE);
        features[side][0] = vf_rough_log2(square);
        features[side][1] =
            vf_rough_log2(vf_abs(vf_load(in->grey + other) - vf_load(in->grey + at)) + 1);
        const vf along = du[side] * pair->dx + dv[side] * pair->dy;
        features[side][2] = /* whether the two part or converge */
            (side ? -along : along) * vf_reciprocal_sqrt(square + 0.1F);
        scores[side] = vf_set(in->network->score_bias[pair->ring]);
    }
    const vf asymmetry = log_of_square(du[0] + du[1], dv[0] + dv[1]); /* least on an even slope */
    const float *own = df_term_row(in, shared_by_row->terms, DF_AS_CENTRE) + x;
    DF_UNROLL(16)
    for (int k = 0; k < DF_PAIR_UNITS; k++) {
        const vf shared = vf_load(own + k * in->pitch) + in->network->ring_bias[pair->ring][k] +
                          asymmetry * shared_by_row->pair_unit[DF_PAIR_FEATURES - 1][k];
        DF_UNROLL(2)
        for (int side = 0; side < 2; side++) {
            vf unit = shared + vf_load(pair->terms[side] + x + k * in->pitch);
            DF_UNROLL(4)
            for (int i = 0; i < DF_PAIR_FEATURES - 1; i++) {
                unit += features[side][i] * shared_by_row->pair_unit[i][k];
            }
            scores[side] += vf_max(unit, vf_set(0)) * shared_by_row->score_of_unit[k];
        }
    }
    add_candidate(sum, scores[0], du[0], dv[0]);
    add_candidate(sum, scores[1], du[1], dv[1]);
}

DF_INLINE weighted_sum sum_candidates(const df_vote_grid *in, const pairing *pairs, int row, int x,
                                      vf u, vf v) {
    const ptrdiff_t at = row * in->pitch + x, pitch = in->pitch;
    const float *terms = pairs->terms + x;
    weighted_sum sum = {vf_set(1), vf_set(0), vf_set(0)};
    add_candidate(&sum, vf_load(terms + DF_FOR_REST * pitch), -u, -v);
    add_candidate(&sum, vf_load(terms + DF_FOR_SCENE * pitch), in->scene_u - u, in->scene_v - v);
    add_candidate(&sum, vf_load(terms + DF_FOR_REGION * pitch),
                  vf_load(terms + DF_REGION_U * pitch) - u,
                  vf_load(terms + DF_REGION_V * pitch) - v);
    add_candidate(&sum, vf_load(terms + DF_FOR_SHARPENED * pitch),
                  -roughness(in, in->flow.u + at, row), -roughness(in, in->flow.v + at, row));
    add_candidate(&sum, vf_load(terms + DF_FOR_START * pitch), vf_load(in->start.u + at) - u,
                  vf_load(in->start.v + at) - v);
    for (int i = 0; i < 2 * in->weights->rings; i++) {
        add_opposite_neighbours(in, pairs, &pairs->pairs[i], row, x, &sum);
    }
    return sum;
}

/* The candidates pull a patch with one strength in all directions, and its Hessian holds it back.
 * So it keeps what its pixels tell, such as the motion across an edge, and takes the rest from
 * them. */
DF_INLINE weighted_sum held_by_texture(const df_vote_grid *in, float *terms, int row, int x,
                                       weighted_sum sum) {
    const ptrdiff_t at = row * in->pitch + x;
    const patch_facts own = facts_at(in, at);
    const vf pull = own.residual * own.residual *
                        weight_of(vf_load(df_term_row(in, terms, DF_AGAINST_TEXTURE) + x)) +
                    LEAST_PULL * own.trace;
    const vf give = vf_reciprocal(pull);
    const vf xx = vf_load(in->evidence.xx + at) * give + 1,
             yy = vf_load(in->evidence.yy + at) * give + 1;
    const vf xy = in->stereo ? vf_set(0) : vf_load(in->evidence.xy + at) * give;
    return (weighted_sum){sum.weight * vf_max(xx * yy - xy * xy, vf_set(1)),
                          yy * sum.u - xy * sum.v, xx * sum.v - xy * sum.u};
}

/* A textured patch may hold a wide match that its neighbours lack, so it follows only short moves.
 */
DF_INLINE vf share_followed(const df_vote_grid *in, ptrdiff_t at, vf du, vf dv) {
    const vf firmness = (vf_load(in->evidence.xx + at) + vf_load(in->evidence.yy + at)) *
                        in->keeping * vf_clamp((du * du + dv * dv) - SHORT_MOVE * SHORT_MOVE, 0, 1);
    return 1.0F / (1.0F + firmness * firmness);
}

static void vote_row(const df_vote_grid *patches, int row, float *const *terms) {
    const df_vote_grid in = *patches;
    pairing pairs;
    find_pairs(&in, row, terms, &pairs);
    for (int x = 0; x < in.columns; x += VF_COUNT) {
        const ptrdiff_t at = row * in.pitch + x;
        vf u = vf_load(in.flow.u + at), v = vf_load(in.flow.v + at);
        if (!lies_in(&in, in.tiles.skipped, row, x)) {
            const weighted_sum sum =
                in.moves_only_unseen ? (weighted_sum){.weight = vf_set(1)}
                                     : held_by_texture(&in, pairs.terms, row, x,
                                                       sum_candidates(&in, &pairs, row, x, u, v));
            const vf share = 1.0F / sum.weight, du = sum.u * share, dv = sum.v * share;
            const vf followed = in.keeping > 0 ? share_followed(&in, at, du, dv) : vf_set(1);
            u += du * followed;
            v += dv * followed;
            if (in.first->has_holes || in.second->has_holes) {
                const vm sees = vf_less(vf_load(in.evidence.cost + at), vf_set(DF_UNSEEN_COST));
                u = vf_select(sees, u, vf_load(df_term_row(&in, pairs.terms, DF_REGION_U) + x));
                v = vf_select(sees, v, vf_load(df_term_row(&in, pairs.terms, DF_REGION_V) + x));
            }
            u = vf_clamp(u, in.bounds.min_u, in.bounds.max_u);
            v = vf_clamp(v, -in.bounds.max_v, in.bounds.max_v);
        }
        vf_store(in.u + at, u);
        vf_store(in.v + at, v);
        vf_store(in.weight + at,
                 weight_of(0.5F * vf_load(df_term_row(&in, pairs.terms, DF_IN_DENSE_FLOW) + x)));
    }
}
