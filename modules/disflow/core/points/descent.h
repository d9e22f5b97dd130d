/* SPDX-License-Identifier: Apache-2.0 */
/* Inverse search for one point on one level. A change of the patch's brightness or contrast does
 * not count. */
#pragma once

#include "points/comparison.h"

typedef struct df_point_match {
    float u, v;
    float correlation; /* -1 where too little can be compared */
    float residual;    /* root mean square, in grey levels */
} df_point_match;

/* `trust` is 1 / the squared error, in pixels, that the start is expected to have. Where the
 * patch's own match is less sure than that, it stays near the start. */
df_point_match df_descend(const df_job *job, df_point *point, float u, float v, float trust);
