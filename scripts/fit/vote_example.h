/* What the probe tells the fit of each patch. scripts/fit/probe.py has the same order. */
#pragma once

#include "vote/contract.h"

enum {
    FLOW,             /* like the other motions, u and then v */
    VOTED = FLOW + 2, /* by the core */
    GREY = VOTED + 2,
    RESIDUAL,
    XX,
    XY,
    YY,
    MOVES, /* from its flow to each candidate that is not a neighbour */
    FEATURES = MOVES + 2 * (DF_IN_DENSE_FLOW - DF_FOR_REST),
    PATCH_VALUES = FEATURES + DF_PATCH_FEATURES
};
