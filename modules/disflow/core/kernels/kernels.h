/* The inner loops, as one table per instruction set, and the data they work on. */
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/integers.h"
#include "disflow/disflow.h"

enum {
    /* A pixel is an int16_t: its grey level (0 to 255) times DF_GREY, with bit 0 set where it
     * holds data. Padding and NaN pixels have that bit clear, so one test masks both. */
    DF_GREY = 64,
    DF_GREY_BITS = 6,
    DF_HAS_DATA = 1,
    DF_WHITE = 255 * DF_GREY | DF_HAS_DATA,
    DF_MAX_PATCH = DISFLOW_MAX_PATCH_SIZE,
    /* Rows and columns that can be read around a level. */
    DF_PADDING = DF_MAX_PATCH + 4,
    /* Kernels work in whole vectors: internal rows and lists have room for a multiple of this. */
    DF_BLOCK = 32,
};

_Static_assert(DF_GREY == 1 << DF_GREY_BITS, "kernels divide by shifting");
_Static_assert(2 * DF_WHITE <= INT16_MAX, "kernels add two pixels, or two residuals, in 16 bits");

/* The cost of a patch that has too few pixels in the second frame. */
#define DF_UNSEEN_COST 1000.0F

/* One pyramid level of one frame; pixels points at (0, 0) of channel 0. */
typedef struct df_level {
    int16_t *pixels;
    ptrdiff_t stride, channel_stride;
    int width, height, channels;
    bool has_holes;
} df_level;

/* Dense flow in pixels of its level. Rows hold finite values up to a multiple of DF_BLOCK. */
typedef struct df_flow {
    float *u, *v;
    ptrdiff_t stride;
    int width, height;
} df_flow;

/* The displacements that are allowed on a level. */
typedef struct df_bounds {
    float min_u, max_u, max_v;
} df_bounds;

/* Maps a 16-bit or float sample to a pixel: (sample - low) * gain. */
typedef struct df_range {
    float low, gain;
} df_range;

/* How patches of the first frame are compared with the second. */
typedef struct df_matching {
    const df_level *first, *second;
    int patch_size;
    disflow_norm norm;
    float huber_threshold, fraction_correction;
    bool mean_normalization, stereo;
    df_bounds bounds;
} df_matching;

typedef struct df_vectors {
    const float *u, *v;
} df_vectors;

/* Top-left corners, each less than a patch size outside the level. */
typedef struct df_patches {
    const int32_t *x, *y;
    int count;
    int stride; /* between them, if they are a row of a grid; else 0 */
} df_patches;

/* Each patch descends from the best of its candidates. Only the first must be finite. */
typedef struct df_descent {
    const df_vectors *candidates;
    int candidate_count, iterations;
    float tolerance;
    float *u, *v;
    float *cost; /* optional */
} df_descent;

/* Densification's running sums: a ring of rows, each with planes for weight, u and v. */
typedef struct df_sums {
    float *ring;
    ptrdiff_t pitch;
    int row_mask;
    int first_row, end_row; /* other rows are left alone */
    bool paper_weights;
    float window[2 * DF_MAX_PATCH]; /* weight by offset in the patch; 0 past its size */
} df_sums;

/* The refinement's rows are laid out as refine_rows.h says. They are aligned to 64 bytes, and have
 * a block's room at each end. A solver row has this many floats per column; a warped row has one,
 * and two more per channel. */
enum { DF_SOLVER_PLANES = 9 };

typedef struct df_refinement {
    const df_level *first, *second;
    float alpha, delta, gamma, epsilon, omega, edge_sensitivity, fraction_correction;
    bool fine_filters, stereo;
    df_bounds bounds;
} df_refinement;

/* Output column x samples its source at x * step + start; step is 1 / 2^n. */
typedef struct df_stretch {
    float step, start, gain;
    int source_width, width;
} df_stretch;

/* A weighted median of 3x3 taps, spacing apart. A tap counts by its trust, and by how like the
 * centre it looks in the guide. Pixels whose trust is at least trusted stay as they are. */
typedef struct df_guided_median {
    const df_level *guide;
    const df_flow *from, *to;
    const float *trust; /* NULL for all 1 */
    float *new_trust;   /* optional: a replaced pixel gets the mean trust of its taps */
    int spacing;        /* at most DF_BLOCK */
    float trusted, sensitivity;
    bool stereo;
} df_guided_median;

typedef struct df_kernels {
    const char *name;

    /* One channel of a caller's row as pixels; channel -1 is grey. Reads only that row. */
    void (*import_row)(const disflow_image *image, int y, int channel, df_range range,
                       int16_t *out);
    bool (*row_has_holes)(const void *samples, int count);
    /* Filter four rows by (outer, 4 - outer, 4 - outer, outer) both ways, and halve them.
     * outer is 0 or 1. */
    void (*halve_bytes)(const uint8_t *const rows[4], int width, int outer, int16_t *out);
    void (*halve_pixels)(const int16_t *const rows[4], int width, int outer, int16_t *out);

    void (*search)(const df_matching *matching, const df_patches *patches,
                   const df_descent *descent, void *scratch);

    /* 3x3 median of the middle row; reads a column to each side. */
    void (*median_row)(const float *const rows[3], int count, float *out);

    void (*accumulate)(const df_matching *matching, const df_patches *patches, df_vectors flow,
                       const df_sums *sums, void *scratch);
    /* Divides row y of the sums into the flow, and clears it. */
    void (*normalize_row)(const df_sums *sums, int y, const df_flow *flow);

    /* Copies row y of the flow to solver, and compares the frames along it. */
    void (*warp_row)(const df_refinement *refinement, const df_flow *flow, const float *trust,
                     int y, void *solver, void *warped);
    /* The equations of row solver[1]; warped holds the five rows around it. For the last row,
     * solver[2] is solver[1]. */
    void (*system_row)(const df_refinement *refinement, void *const solver[3],
                       void *const warped[5]);
    /* SOR updates of the columns of one parity in rows[count] up to rows[1], in that order. */
    void (*relax_rows)(const df_refinement *refinement, void *const *rows, int count, int parity);
    void (*unpack_row)(const df_refinement *refinement, const void *solver, int y,
                       const df_flow *flow);

    void (*trust_row)(const df_flow *flow, const df_flow *opposite, int y, float *trust);
    void (*confidence_row)(const df_flow *flow, const df_flow *opposite, int y, float pixel_size,
                           float *visibility, float *confidence);
    void (*guided_median_row)(const df_guided_median *filter, int y);

    /* Writes exactly one output row, at any alignment: u and v interleaved, or u alone if v is
     * NULL. below counts by share. scratch has room for both source rows and four blocks. */
    void (*upscale_row)(const df_stretch *stretch, df_vectors above, df_vectors below, float share,
                        float *scratch, void *out);
} df_kernels;

/* Bytes of scratch that search and accumulate need, aligned to 64. */
static inline size_t df_patch_scratch(int patch_size, int channels) {
    const size_t patch_rows = (size_t)patch_size * (size_t)((patch_size + 7) / 8);
    return patch_rows * (size_t)channels * 16 * 64;
}

extern const df_kernels df_kernels_scalar, df_kernels_avx2, df_kernels_avx512, df_kernels_neon;
