/* A prepared call on level 0 of a generated pair, for tests of single steps and kernels. */
#pragma once

#include "api/call.h"
#include "base/cpu.h"
#include "check.h"
#include "uses/simd/kernels.h"

typedef struct rig {
    df_call call;
    disflow_image images[2];
    df_matching matching;
    df_direction *direction; /* forward, with its grid created and its flow shaped */
} rig;

/* The method of the paper's point 2, on level 0 alone. */
df_method rig_method(void);

/* The second frame is the first moved by (1.3, -0.6), or in stereo by (-1.3, 0). The rig lasts
 * until the next one is opened. */
rig *open_rig(const df_kernels *kernels, df_method method, int width, int height, bool stereo);
void close_rig(void);

/* Noise around the true flow, in the patches of both directions and in the dense flow; and
 * some evidence for the patches. */
void scatter_flow(rig *test, float spread);

/* Replaces the flow of the forward patches, and gives them their weights. */
void vote(rig *test, df_vote_kind kind, bool moves_only_unseen);

/* Returns how many sets this CPU runs; the first is scalar. */
int list_kernels(const df_kernels *all[DF_SET_COUNT]);
