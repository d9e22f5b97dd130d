#pragma once

#include "base/planes.h"

typedef struct df_match_counts {
    int moved, unchanged, unmatched;
} df_match_counts;

typedef void df_count_matches_kernel(df_vectors flow, const df_evidence *evidence, int count,
                                     df_match_counts *counts);
