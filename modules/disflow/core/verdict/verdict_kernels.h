#pragma once

#include "simd/vec.h"

/* A patch matches if its cost is below this share of its contrast in its weakest direction.
 * Unrelated patches seldom get so low; but a lone edge would match any other. */
#define MATCHED_RESIDUAL_SHARE 0.4F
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
        const vf proving = (cost + LEAST_PROVING_COST) * (1 / MATCHED_RESIDUAL_SHARE);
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
