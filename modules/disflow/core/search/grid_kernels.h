/* Work on rows of patches, without their pixels. */
#pragma once

#include "search/evidence.h"
#include "simd/median_of_9.h"

/* A rise of the cost counts against a share of the cost itself: one for a median within a pixel,
 * and one for a median further off. That is larger for a strict median. */
#define NEAR_NOISE 0.1F
#define FAR_NOISE 0.6F
#define STRICT_FAR_NOISE 0.85F
#define LEAST_NOISE 0.7F /* grey levels, added to that */

/* A median mends outliers, but also erodes small objects. So a patch keeps its own flow where the
 * Hessian says that the median would match much worse. That forecast holds for about a pixel; a
 * patch that is further off is kept or replaced whole, since the flow between is nobody's. */
static void median_row(const df_vectors rows[3], const df_evidence *evidence, int count,
                       bool is_strict, float *u, float *v) {
    const vf far_noise = vf_set(is_strict ? STRICT_FAR_NOISE : FAR_NOISE);
    for (int x = 0; x < count; x += VF_COUNT) {
        const vf median_u = median_of_9(rows[0].u + x, rows[1].u + x, rows[2].u + x, 1).median;
        const vf median_v = median_of_9(rows[0].v + x, rows[1].v + x, rows[2].v + x, 1).median;
        const vf du = vf_load(rows[1].u + x) - median_u;
        const vf dv = vf_load(rows[1].v + x) - median_v;
        const vf distance = du * du + dv * dv;
        const vf rise =
            (vf_load(evidence->xx + x) * du * du + 2 * vf_load(evidence->xy + x) * du * dv +
             vf_load(evidence->yy + x) * dv * dv) *
            vf_reciprocal(vf_max(distance, vf_set(1)));
        const vf noise = vf_load(evidence->cost + x) * vf_select(vf_less(vf_set(1), distance),
                                                                 far_noise, vf_set(NEAR_NOISE)) +
                         LEAST_NOISE;
        const vf odds = rise * vf_reciprocal(noise * noise);
        const vf kept =
            vf_select(vf_less(vf_set(1), distance), vf_keep(vf_less(vf_set(1), odds), vf_set(1)),
                      odds * odds * vf_reciprocal(odds * odds + 1));
        vf_store(u + x, median_u + kept * du);
        vf_store(v + x, median_v + kept * dv);
    }
}

static void widen_extremes(df_vectors flow, int count, df_extremes *extremes) {
    for (int component = 0; component < 2; component++) {
        vf low = vf_set(extremes->low[component]);
        vf high = vf_set(extremes->high[component]);
        const vf limits[2] = {low, high};
        for (int x = 0; x < count; x += VF_COUNT) {
            const vf values =
                vf_select(vm_first(count - x), vf_load((component ? flow.v : flow.u) + x), low);
            low = vf_min(low, values);
            high = vf_max(high, values);
        }
        if (vm_bits(vf_less(low, limits[0]) | vf_less(limits[1], high))) {
            for (int i = 0; i < VF_COUNT; i++) {
                extremes->low[component] =
                    low[i] < extremes->low[component] ? low[i] : extremes->low[component];
                extremes->high[component] =
                    high[i] > extremes->high[component] ? high[i] : extremes->high[component];
            }
        }
    }
}

/* A patch matches if its cost is below this share of its contrast in its weakest direction.
 * Unrelated patches seldom get so low; but a lone edge would match any other. */
#define MATCHED_MISFIT 0.4F
/* Of the squared contrast in all directions. So little in the weakest one is only the raggedness of
 * an edge, such as a black bar's. */
#define EDGE_SHARE 0.05F
#define LEAST_PROVING_COST 0.1F /* grey levels: a flat patch matches anything */
#define UNMATCHED_COST 0.7F     /* grey levels: more than noise leaves on a coarse level */
#define UNCHANGED_MOTION 0.1F   /* pixels */

static void count_matches(df_vectors flow, const df_evidence *evidence, int count,
                          df_match_counts *counts) {
    for (int x = 0; x < count; x += VF_COUNT) {
        const vf cost = vf_load(evidence->cost + x);
        const vf xx = vf_load(evidence->xx + x), xy = vf_load(evidence->xy + x),
                 yy = vf_load(evidence->yy + x);
        /* This is xx + yy where the texture runs all ways. */
        const vf weakest = 4 * (xx * yy - xy * xy) / (xx + yy + DF_TINY);
        const vf proving = (cost + LEAST_PROVING_COST) * (1 / MATCHED_MISFIT);
        const vm seen = vm_first(count - x) & vf_less(cost, vf_set(DF_UNSEEN_COST));
        const vm matched = seen & vf_less(proving * proving + EDGE_SHARE * (xx + yy), weakest);
        const vm stands = vf_less(vf_abs(vf_load(flow.u + x)) + vf_abs(vf_load(flow.v + x)),
                                  vf_set(UNCHANGED_MOTION));
        const vm unmatched =
            seen & vf_less(vf_set(UNMATCHED_COST), cost) & vf_less(xx + yy, proving * proving);
        counts->moved += __builtin_popcount(vm_bits(matched & ~stands));
        counts->unchanged += __builtin_popcount(vm_bits(matched & stands));
        counts->unmatched += __builtin_popcount(vm_bits(unmatched));
    }
}
