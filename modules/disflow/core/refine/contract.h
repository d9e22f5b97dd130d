/* SPDX-License-Identifier: Apache-2.0 */
/* What this stage's kernels take and give. */
#pragma once

#include "base/tile_set.h"

/* The refinement's rows are laid out as refine_rows.h says, and aligned to 64 bytes. A solver row
 * has this many floats per column, and a block's room before and after it. */
enum { DF_SOLVER_PLANES = 9 };

/* A warped row has two planes of this length, and two more per channel. Each plane has a
 * block's room before it, and one after it. */
static inline ptrdiff_t df_warped_pitch(int width) {
    return df_round_up(width, DF_BLOCK) + 2 * DF_BLOCK;
}

typedef struct df_refinement {
    const df_level *first, *second;
    float alpha, delta, gamma, epsilon, omega, edge_sensitivity, fraction_correction;
    bool fine_filters, stereo;
    df_bounds bounds;
    float damping;   /* a pull towards the flow that the iteration starts from */
    int left, width; /* the strip of columns that rows hold; left is a multiple of DF_BLOCK */
    df_tiles tiles;
    df_prefetch *prefetch; /* the kernels work it off as they go */
} df_refinement;

/* Two half sweeps of red-black SOR over count rows: their odd columns, then their even ones. */
typedef struct df_sweeps {
    int count;
    int top;          /* the number of the highest row */
    bool starts_even; /* the lowest row's odd columns are left out */
    bool ends_odd;    /* the highest row's even columns are */
} df_sweeps;

/* A weighted median of 3x3 taps, spacing apart. A tap counts by its trust, and by how like the
 * centre it looks in the guide. Pixels whose trust is at least trusted stay as they are. */
typedef struct df_guided_median {
    const df_level *guide;
    const df_flow *from, *to;
    const float *trust; /* NULL for all 1 */
    float *new_trust;   /* optional: a replaced pixel gets the mean trust of its taps */
    /* Optional: `to` already has the flow of the pixels in which this is at least trusted. */
    const float *first_trust;
    int spacing; /* at most DF_BLOCK */
    float trusted, sensitivity;
    bool stereo;
    float smooth;    /* taps whose flow spans less than this hold no edge, and all count alike */
    int far_spacing; /* of further taps, which take the noise out of constant flow */
    df_tiles tiles;
} df_guided_median;

/* Copies row y of the flow to solver, and compares the frames along it. */
typedef void df_warp_row_kernel(const df_refinement *refinement, const df_flow *flow,
                                const float *trust, int y, void *solver, void *warped);
/* The equations of row solver[1]; warped holds the five rows around it. For the last row,
 * solver[2] is solver[1]. */
typedef void df_system_row_kernel(const df_refinement *refinement, int y, void *const solver[3],
                                  void *const warped[5]);
/* Goes from rows[sweeps.count] up to rows[1]. */
typedef void df_relax_rows_kernel(const df_refinement *refinement, void *const *rows,
                                  df_sweeps sweeps);
/* Writes the columns from begin, a multiple of DF_BLOCK, up to end, but for skipped tiles. */
typedef void df_unpack_row_kernel(const df_refinement *refinement, const void *solver, int y,
                                  int begin, int end, const df_flow *flow);
/* outside is the trust of pixels that leave the level. Those of skipped tiles have 1. */
typedef void df_trust_row_kernel(const df_flow *flow, const df_flow *opposite, int y,
                                 const uint8_t *tile_row, float outside, float *trust);
/* Where the coarser level's trust is below trusted, row y takes its nearest flow, doubled. */
typedef void df_inherit_row_kernel(const df_flow *coarser, const float *trust, float trusted, int y,
                                   const df_flow *flow);
/* Multiplies confidence. fitted says that both flows were filled in from reliable matches. */
typedef void df_confidence_row_kernel(const df_flow *flow, const df_flow *opposite, int y,
                                      float pixel_size, bool fitted, float *visibility,
                                      float *confidence);
typedef void df_guided_median_row_kernel(const df_guided_median *filter, int y,
                                         df_prefetch *prefetch);
