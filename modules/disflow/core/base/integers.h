/* SPDX-License-Identifier: Apache-2.0 */
/* Arithmetic on sizes and indices. */
#pragma once

static inline int df_min(int a, int b) { return a < b ? a : b; }
static inline int df_max(int a, int b) { return a > b ? a : b; }
static inline int df_clamp(int value, int low, int high) {
    return df_min(df_max(value, low), high);
}

static inline int df_round_up(int value, int multiple) {
    return (value + multiple - 1) / multiple * multiple;
}

/* A side of a level: halved and rounded up. */
static inline int df_level_side(int side, int scale) { return ((side - 1) >> scale) + 1; }
