/* SPDX-License-Identifier: Apache-2.0 */
/* How well two frames match as a whole, which tells a cut. */
#pragma once

#include "verdict/judge.h"

typedef struct df_match_verdict {
    /* The share that matches, of the patches that either prove a match or prove a mismatch. Plain
     * patches prove neither. Those that have not changed at all, such as a banner, count only as
     * far as they are more than a banner would be. */
    float quality;
    float matched_share; /* of all patches, those that prove a match */
    df_noise noise;
} df_match_verdict;

df_match_verdict df_judge_match(const df_job *job, const df_grid *grid);

/* Of two looks at the same frames, the one that proves more. */
static inline df_match_verdict df_better_verdict(df_match_verdict a, df_match_verdict b) {
    return b.matched_share > a.matched_share && b.quality > a.quality ? b : a;
}
