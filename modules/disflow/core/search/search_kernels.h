/* SPDX-License-Identifier: Apache-2.0 */
/* Inverse search (paper, section 2.1) for a batch of patches at a time. */
#pragma once

#include "search/patch_sums.h"

#define LEAST_SEEN 0.25F    /* of a patch, for its cost to count */
#define UNSEEN_PENALTY 0.3F /* of the cost, for a patch that is wholly unseen */
#define LONGEST_STEP 1.01F  /* pixels: just too long to be taken unchecked */
#define SAME_CANDIDATE 0.5F /* pixels: a candidate this near the best is not worth a look */
/* A factor on its cost. Of two that match about as well, the coarser flow is more often right. */
#define CANDIDATE_HANDICAP 1.1F
/* A patch whose cost is above this share of its contrast looks further. What it finds must cost
 * less than the next share, less the margin in grey levels: a lone edge matches anywhere by chance.
 */
#define POOR_MATCH_SHARE 0.4F
#define JUMP_SHARE 0.5F
#define JUMP_MARGIN 0.4F
#define PROMISING_SHARE 0.8F /* of its cost; from a worse place, it does not descend */
enum { JUMP_RIM = 2 };       /* pixels of the level, in which a jump may not end */
#define JUMP_LENGTH 3.0F     /* pixels along each axis; the descent covers what lies between */
#define NO_MATCH 1.1F        /* cost over contrast, from which a patch is unmatched */
/* Of the squared cost: a step that promises to remove less is the last. */
#define LEAST_GAIN 0.008F
#define CAUTIOUS_LEAST_GAIN 0.06F
#define RETRIED_SHARE 0.5F /* of a step that has failed */
/* Added to the Hessian's diagonal: a share of its trace, and squared grey levels a pixel. */
#define RELATIVE_DAMPING 0.005F
#define LEAST_DAMPING 0.005F
/* What a sensor's noise leaves on a quarter of the frame. */
#define NOISE_TEXTURE 0.015F
/* A gradient's unit, in grey levels a pixel. */
#define GRADIENT_UNIT ((float)(1 << GRADIENT_SHIFT) / (2 * DF_GREY))

/* What is known of a batch before it moves. */
typedef struct prepared_batch {
    group_job sum;
    vf xx, xy, yy; /* the Hessian per pixel */
    vf inverse_xx, inverse_xy, inverse_yy;
    vf pixel_share; /* 1 / the template's pixels with data */
    vf contrast;
} prepared_batch;

/* A position, its cost, and the Gauss-Newton step that starts there. */
typedef struct trial {
    vf u, v, cost, step_u, step_v;
} trial;

DF_INLINE prepared_batch invert_hessians(const template_sums *sums, group_job sum, bool is_damped) {
    const vf share = vf_reciprocal(vf_max(vf_lane_totals(sums->count), vf_set(1)));
    const vf unit = share * (GRADIENT_UNIT * GRADIENT_UNIT);
    const vf xx = vf_max(vf_lane_totals(sums->xx) * unit, vf_set(0));
    const vf yy = vf_max(vf_lane_totals(sums->yy) * unit, vf_set(0));
    const vf xy = vf_lane_totals(sums->xy) * unit;
    /* Damping keeps flat patches still, and lets a pure edge move only across itself. */
    const vf damping = (xx + yy) * RELATIVE_DAMPING + (is_damped ? NOISE_TEXTURE : LEAST_DAMPING);
    const vf scale =
        GRADIENT_UNIT / DF_GREY * vf_reciprocal((xx + damping) * (yy + damping) - xy * xy);
    const vf energy = xx + yy + DF_LEAST_CONTRAST * DF_LEAST_CONTRAST;
    return (prepared_batch){sum,
                            xx,
                            xy,
                            yy,
                            (yy + damping) * scale,
                            -xy * scale,
                            (xx + damping) * scale,
                            share,
                            energy * vf_reciprocal_sqrt(energy)};
}

/* The cost is a mean or root-mean-square residual in grey levels. Valid for wanted patches. */
DF_INLINE trial compare(search_state *state, const prepared_batch *known, vf u, vf v,
                        unsigned wanted) {
    const patch_shape shape = shape_of(&state->matching);
    place_batch(&state->limits, &state->patches, u, v, &state->target);
    run_groups(known->sum, state, wanted, state->target.partial);
    const vf count = vf_lane_totals(state->sums.count);
    const vf seen = count * known->pixel_share;
    const vf share = vf_reciprocal(vf_max(count, vf_set(1)));
    vf cost = vf_lane_totals(state->sums.cost) * share * (shape.channels == 1 ? 1.0F : 1.0F / 3);
    const bool mixed = state->matching.norm == DISFLOW_NORM_MIXED;
    if (!mixed) {
        cost = vf_sqrt(cost);
    }
    /* A few pixels match anything, so a patch must gain nothing by leaving the frame. */
    const vm enough = vf_less(vf_set(LEAST_SEEN), seen);
    cost *= (1.0F + (1.0F - seen) * (mixed ? UNSEEN_PENALTY : 1)) * (1.0F / DF_GREY);
    const vf x = vf_keep(enough, vf_lane_totals(state->sums.x) * share);
    const vf y = vf_keep(enough, vf_lane_totals(state->sums.y) * share);
    return (trial){u, v, vf_select(enough, cost, vf_set(DF_UNSEEN_COST)),
                   -(known->inverse_xx * x + known->inverse_xy * y),
                   -(known->inverse_xy * x + known->inverse_yy * y)};
}

DF_INLINE trial choose(vm take, trial yes, trial no) {
    return (trial){vf_select(take, yes.u, no.u), vf_select(take, yes.v, no.v),
                   vf_select(take, yes.cost, no.cost), vf_select(take, yes.step_u, no.step_u),
                   vf_select(take, yes.step_v, no.step_v)};
}

DF_INLINE vm longer_than(vf u, vf v, float length) {
    return vf_less(vf_set(length * length), u * u + v * v);
}

DF_INLINE vf bounded_u(const df_bounds *bounds, vf u) {
    return vf_clamp(u, bounds->min_u, bounds->max_u);
}
DF_INLINE vf bounded_v(const df_bounds *bounds, vf v) {
    return vf_clamp(v, -bounds->max_v, bounds->max_v);
}

/* Only the first candidate is sure to be finite; a NaN is never longer than anything. */
DF_INLINE trial best_candidate(search_state *state, const prepared_batch *known,
                               const df_descent *descent, int first) {
    const df_bounds *bounds = &state->matching.bounds;
    trial best = {.cost = vf_set(2 * DF_UNSEEN_COST)};
    for (int i = 0; i < descent->candidate_count; i++) {
        const vf u = vf_load(descent->candidates[i].u + first);
        const vf v = vf_load(descent->candidates[i].v + first);
        vm wanted = state->patches.present;
        if (i > 0) {
            wanted &= longer_than(u - best.u, v - best.v, SAME_CANDIDATE);
        }
        if (vm_bits(wanted)) {
            const trial next =
                compare(state, known, bounded_u(bounds, u), bounded_v(bounds, v), vm_bits(wanted));
            best = choose(wanted & vf_less(next.cost * CANDIDATE_HANDICAP, best.cost), next, best);
        }
        if (i == 0 && descent->first_cost) {
            vf_store(descent->first_cost + first, best.cost);
        }
        /* A patch that has left the frame would take any wrong match that lies inside. */
        if (i == 0 && descent->cautious) {
            state->patches.present &= vf_less(best.cost, vf_set(DF_UNSEEN_COST));
        }
    }
    return best;
}

DF_INLINE trial descend(search_state *state, const prepared_batch *known, const df_descent *descent,
                        trial best) {
    const df_bounds *bounds = &state->matching.bounds;
    vm moving = state->patches.present;
    vm failed = vm_first(0);
    for (int i = 0; i < descent->iterations && vm_bits(moving); i++) {
        if (state->matching.norm ==
            DISFLOW_NORM_MIXED) { /* a longer step may skip to a pattern's next period */
            const vf length = best.step_u * best.step_u + best.step_v * best.step_v;
            const vf share = vf_select(vf_less(vf_set(1), length),
                                       vf_reciprocal_sqrt(length) * LONGEST_STEP, vf_set(1));
            best.step_u *= share;
            best.step_v *= share;
        }
        const vf u = bounded_u(bounds, best.u + best.step_u);
        const vf v = bounded_v(bounds, best.v + best.step_v);
        /* A step below the tolerance is the last. A short last step is safe without a look at its
         * cost. */
        vm arriving = moving & ~longer_than(best.step_u, best.step_v,
                                            i == descent->iterations - 1 && descent->tolerance < 1
                                                ? 1
                                                : descent->tolerance);
        /* So is one that promises to remove little of the squared cost. */
        const vf gain = known->xx * best.step_u * best.step_u +
                        2 * known->xy * best.step_u * best.step_v +
                        known->yy * best.step_v * best.step_v;
        arriving |= moving &
                    vf_less(gain, best.cost * best.cost *
                                      (descent->cautious ? CAUTIOUS_LEAST_GAIN : LEAST_GAIN)) &
                    ~longer_than(best.step_u, best.step_v, 1);
        best.u = vf_select(arriving, u, best.u);
        best.v = vf_select(arriving, v, best.v);
        moving &= ~arriving;
        if (vm_bits(moving)) {
            const trial next = compare(state, known, u, v, vm_bits(moving));
            best.step_u *= RETRIED_SHARE;
            best.step_v *= RETRIED_SHARE;
            const vm better = vf_less(next.cost, best.cost);
            best = choose(moving & better, next, best);
            if (descent->cautious) { /* it gives up after two failures in a row */
                moving &= better | ~failed;
                failed = ~better;
            }
        }
    }
    return best;
}

/* The descent reaches about two pixels. So a poorly matched patch also descends from the best of
 * eight places around its start, and of no motion: a fast thing may have captured a slow ground. */
__attribute__((noinline)) static void jump(search_state *state, const prepared_batch *known,
                                           const df_descent *descent, const trial *start,
                                           trial *found) {
    const df_bounds *bounds = &state->matching.bounds;
    const vm poor = state->patches.present &=
        vf_less(known->contrast * POOR_MATCH_SHARE, found->cost);
    if (!vm_bits(poor)) {
        return;
    }
    trial best = {.cost = vf_set(2 * DF_UNSEEN_COST)};
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            const vf u = x || y ? start->u + JUMP_LENGTH * (float)x : vf_set(0),
                     v = x || y ? start->v + JUMP_LENGTH * (float)y : vf_set(0);
            const trial next =
                compare(state, known, bounded_u(bounds, u), bounded_v(bounds, v), vm_bits(poor));
            best = choose(poor & vf_less(next.cost, best.cost), next, best);
        }
    }
    state->patches.present &= vf_less(best.cost, PROMISING_SHARE * found->cost);
    best = descend(state, known, descent, best);
    const df_level *level = state->matching.first;
    const vf half = vf_set(0.5F * (float)state->matching.patch_size);
    const vm leaves = vi_outside(vi_truncate(state->patches.x + best.u + half - (float)JUMP_RIM),
                                 level->width - 2 * JUMP_RIM) |
                      vi_outside(vi_truncate(state->patches.y + best.v + half - (float)JUMP_RIM),
                                 level->height - 2 * JUMP_RIM);
    *found = choose(poor & ~leaves & vf_less(best.cost + JUMP_MARGIN, JUMP_SHARE * found->cost),
                    best, *found);
}

DF_INLINE void note_evidence(const prepared_batch *known, patch_shape shape, vf cost,
                             const df_evidence *out, int first) {
    const vf most_missing = vf_set(1 / (LEAST_SEEN / 2 * (float)(shape.size * shape.size)));
    const float channel_share = 1.0F / (float)shape.channels;
    vf_store(out->cost + first,
             vf_select(vf_less(known->pixel_share, most_missing), cost, vf_set(DF_UNSEEN_COST)));
    if (out->xx) {
        vf_store(out->xx + first, known->xx * channel_share);
        vf_store(out->xy + first, known->xy * channel_share);
        vf_store(out->yy + first, known->yy * channel_share);
    }
}

/* The evidence of a skipped patch: that of a plain one that matches. It then has little say in the
 * vote on a small thing beside it, and does not make the scene seem noisy. */
#define SKIPPED_COST 0.05F    /* grey levels */
#define SKIPPED_TEXTURE 0.17F /* squared, on each axis */

/* Of a row of a grid, where a batch spans few tiles. */
DF_INLINE vm find_skipped(const df_matching *matching, const df_patches *patches,
                          const uint8_t *const tile_rows[2], int first) {
    const vi left = vi_load(patches->x + first), right = left + (matching->patch_size - 1);
    const int end = df_min(right[VF_COUNT - 1] + 1, matching->first->width);
    vm skipped = vm_first(VF_COUNT);
    for (int x = left[0] / DF_TILE_WIDTH * DF_TILE_WIDTH; x < end; x += DF_TILE_WIDTH) {
        if (!df_is_skipped(tile_rows[0], x) || !df_is_skipped(tile_rows[1], x)) {
            skipped &= vi_less(right, vi_set(x)) | vi_less(vi_set(x + DF_TILE_WIDTH - 1), left);
        }
    }
    return skipped;
}

DF_INLINE void store_where(vm mask, float *to, vf values) {
    vf_store(to, vf_select(mask, values, vf_load(to)));
}

DF_INLINE void note_skipped(const df_descent *descent, vm skipped, int first) {
    store_where(skipped, descent->u + first, vf_load(descent->candidates->u + first));
    store_where(skipped, descent->v + first, vf_load(descent->candidates->v + first));
    store_where(skipped, descent->evidence.cost + first, vf_set(SKIPPED_COST));
    if (descent->first_cost) {
        store_where(skipped, descent->first_cost + first, vf_set(SKIPPED_COST));
    }
    store_where(skipped, descent->evidence.xx + first, vf_set(SKIPPED_TEXTURE));
    store_where(skipped, descent->evidence.xy + first, vf_set(0));
    store_where(skipped, descent->evidence.yy + first, vf_set(SKIPPED_TEXTURE));
}

static void search(const df_matching *matching, const df_patches *patches,
                   const df_descent *descent, void *scratch) {
    const patch_shape shape = shape_of(matching);
    const patch_jobs jobs = choose_jobs(matching, patches->stride);
    assert(descent->candidate_count > 0 && descent->iterations >= 0);
    assert((uintptr_t)scratch % sizeof(vs) == 0);
    search_state state;
    state.matching = *matching;
    state.limits = limits_of(matching);
    state.templates = scratch;
    state.residuals = state.templates + GROUP_COUNT * 3 * patch_rows(shape);
    state.masks = state.residuals + patch_rows(shape);
    /* The sums of skipped groups are collected too, and then ignored. A full batch sets them. */
    if (patches->count <= VF_COUNT - LANE_COUNT || descent->tile_rows[0]) {
        state.hessians = (template_sums){0};
        state.sums = (residual_sums){0};
    }
    for (int first = 0; first < patches->count; first += VF_COUNT) {
        const vm skipped = descent->tile_rows[0]
                               ? find_skipped(matching, patches, descent->tile_rows, first)
                               : vm_first(0);
        if (!vm_bits(vm_first(patches->count - first) & ~skipped)) {
            note_skipped(descent, skipped, first);
            continue;
        }
        load_batch(matching, patches, first, shape, &state.patches);
        state.patches.present &= ~skipped;
        run_groups(jobs.load, &state, vm_bits(state.patches.present), state.patches.home.partial);
        const prepared_batch known = invert_hessians(&state.hessians, jobs.sum, descent->is_damped);
        const trial start = best_candidate(&state, &known, descent, first);
        const trial end = descend(&state, &known, descent, start);
        vm lost = longer_than(end.u - start.u, end.v - start.v, (float)shape.size);
        if (descent->cautious) {
            lost |= vf_less(known.contrast * NO_MATCH, end.cost);
        }
        trial result = choose(lost, start, end);
        if (descent->jumps) {
            const prepared_batch copy = known; /* so that the usual path keeps these in registers */
            const trial from = start;
            trial found = result;
            jump(&state, &copy, descent, &from, &found);
            result = found;
        }
        vf_store(descent->u + first, result.u);
        vf_store(descent->v + first, result.v);
        if (descent->evidence.cost) {
            note_evidence(&known, shape, result.cost, &descent->evidence, first);
        }
        if (vm_bits(skipped)) {
            note_skipped(descent, skipped, first);
        }
    }
}
