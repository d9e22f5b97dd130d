/* Finding hidden patches, and a flow for them. steps/search/hidden.c has the order. */
#pragma once

#include <float.h>

#include "search/evidence.h"

#define LEAST_CLAIM_COST 0.13F /* grey levels */

static void claim_row(const df_claiming *claiming, float sums[3]) {
    const df_claiming row = *claiming;
    vf weights = {0}, sum_u = {0}, sum_v = {0};
    for (int at = 0; at < row.columns; at += VF_COUNT) {
        const vf u = vf_load(row.flow.u + at), v = vf_load(row.flow.v + at);
        const vf x = vf_from(vi_ramp() + at) + u * row.per_column + 0.5F;
        const vf y = v * row.per_row + ((float)row.row + 0.5F);
        const vm present = vm_first(row.columns - at);
        const vm inside = present & vf_less(vf_set(0), vf_min(x, y)) &
                          vf_less(x, vf_set((float)row.columns)) &
                          vf_less(y, vf_set((float)row.rows));
        const vi place =
            vi_truncate(vf_keep(inside, y)) * (int32_t)row.pitch + vi_truncate(vf_keep(inside, x));
        vi_store(row.places + at, vi_select(inside, place, vi_set(DF_NO_PLACE)));
        /* Between the cost, which favours plain patches, and the cost over the contrast, which
         * favours those that are half hidden behind an outline. */
        const vf misfit = (vf_load(row.evidence.cost + at) + LEAST_CLAIM_COST) *
                          vf_reciprocal_sqrt(contrast_at(&row.evidence, at));
        vf_store(row.misfits + at, misfit);
        const vf weight = vf_reciprocal(misfit * misfit);
        weights += vf_keep(present, weight);
        sum_u += vf_keep(present, weight * u);
        sum_v += vf_keep(present, weight * v);
    }
    sums[0] = vf_total(sum_u);
    sums[1] = vf_total(sum_v);
    sums[2] = vf_total(weights);
}

#define DIFFERENT_MOTION 1.4F /* pixels */
#define SOURCE_MISFIT 0.8F    /* the most that a patch may have, to give its flow to another */
/* A source counts as further off, in patches: for each grey level by which it differs, and for each
 * pixel by which it moves against the scene, since what is in front mostly moves the most. */
#define STEPS_PER_SHADE 0.2F
#define STEPS_PER_PIXEL 0.75F
/* The handicaps of what cannot give its flow. */
#define NO_SOURCE (FLT_MAX / 4)
#define HIDDEN (FLT_MAX / 2)
enum { SOURCE_REACH = 8 }; /* in patches */

DF_INLINE vm is_hidden(const df_hiding *all, int32_t at) {
    const vi places = vi_load(all->places + at), own = vi_ramp() + at;
    const vm lands = vi_less(vi_set(DF_NO_PLACE), places);
    const vi owner = vi_select(
        lands, (vi)vf_gather((const float *)all->owners, vi_select(lands, places, vi_set(0))), own);
    if (!vm_bits(vi_outside(owner - own, 0))) {
        return vm_first(0);
    }
    const vf du = vf_gather(all->flow.u, owner) - vf_load(all->flow.u + at);
    const vf dv = vf_gather(all->flow.v, owner) - vf_load(all->flow.v + at);
    return vf_less(vf_set(DIFFERENT_MOTION * DIFFERENT_MOTION), du * du + dv * dv);
}

static void mark_hidden_row(const df_hiding *hiding, int row) {
    const df_hiding all = *hiding;
    const int32_t start = row * (int32_t)all.pitch, end = start + all.columns;
    int32_t at = start;
    for (; at < end; at += VF_COUNT) {
        const vf du = vf_load(all.flow.u + at) - all.scene_u;
        const vf dv = vf_load(all.flow.v + at) - all.scene_v;
        const vf square = du * du + (dv * dv + DF_TINY);
        const vm is_source =
            vm_first(end - at) & vf_less(vf_load(all.misfits + at), vf_set(SOURCE_MISFIT));
        const vf handicap = vf_select(
            is_source, STEPS_PER_PIXEL * square * vf_reciprocal_sqrt(square), vf_set(NO_SOURCE));
        vf_store(all.misfits + at, vf_select(is_hidden(&all, at), vf_set(HIDDEN), handicap));
    }
    for (int i = 0; i < SOURCE_REACH; i += VF_COUNT) {
        vf_store(all.misfits + start - VF_COUNT - i, vf_set(NO_SOURCE));
        vf_store(all.misfits + at + i, vf_set(NO_SOURCE));
    }
}

/* The offset to the nearest source in eight directions, at a few distances; or else 0. */
DF_INLINE vi find_sources(const df_hiding *all, int row, int32_t at) {
    const vf shade = vf_load(all->shade + at);
    vf least = vf_set(NO_SOURCE / 2);
    vi best = {0};
    for (int radius = 1; radius <= SOURCE_REACH; radius *= 2) {
        for (int down = row < radius ? 0 : -1; down <= (row + radius < all->rows); down++) {
            DF_UNROLL(3)
            for (int across = -1; across <= 1; across++) {
                const int32_t offset = radius * (down * (int32_t)all->pitch + across);
                const vf distance =
                    vf_load(all->misfits + at + offset) +
                    (float)radius * (across && down ? DF_DIAGONAL_STEP : 1) +
                    STEPS_PER_SHADE * vf_abs(vf_load(all->shade + at + offset) - shade);
                best = vi_select(vf_less(distance, least), vi_set(offset), best);
                least = vf_min(distance, least);
            }
        }
    }
    return best;
}

static void mend_hidden_row(const df_hiding *hiding, int row, float *u, float *v) {
    const df_hiding all = *hiding;
    for (int x = 0; x < all.columns; x += VF_COUNT) {
        const int32_t at = row * (int32_t)all.pitch + x;
        const vm hidden = vf_less(vf_set(NO_SOURCE), vf_load(all.misfits + at));
        if (vm_bits(hidden)) {
            const vi source = vi_ramp() + vi_select(hidden, find_sources(&all, row, at), vi_set(0));
            vf_store(u + x, vf_gather(all.flow.u + at, source));
            vf_store(v + x, vf_gather(all.flow.v + at, source));
        } else {
            vf_store(u + x, vf_load(all.flow.u + at));
            vf_store(v + x, vf_load(all.flow.v + at));
        }
    }
}
