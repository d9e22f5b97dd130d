/* The inner loops, as one table per instruction set, and the data they work on. */
#pragma once

#include <assert.h>

#include "kernels/light.h"
#include "kernels/matching.h"
#include "kernels/planes.h"
#include "kernels/points.h"
#include "kernels/smoothing.h"
#include "kernels/tiles.h"

/* How patches of the first frame are compared with the second. */
typedef struct df_matching {
    const df_level *first, *second;
    int patch_size;
    disflow_norm norm;
    float huber_threshold, fraction_correction;
    bool mean_normalization, stereo;
    df_bounds bounds;
    df_tiles tiles;
} df_matching;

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
    /* A patch stops where steps fail or gain little, and returns to its start if it finds nothing
     * like itself. */
    bool cautious;
    /* Optional, for a row of a grid. The tiles at its top and bottom. A patch whose corners all lie
     * in settled tiles keeps its first candidate, and counts as a fair match. */
    const uint8_t *tile_rows[2];
    float *u, *v;
    df_evidence evidence;
} df_descent;

/* The least and the greatest of each component. */
typedef struct df_extremes {
    float low[2], high[2];
} df_extremes;

/* Patches that match after moving, that match where they stand, and that match nowhere. Those that
 * show nothing are in none of these. */
typedef struct df_match_counts {
    int moved, unchanged, unmatched;
} df_match_counts;

/* Lone pixels that stand out in the first frame, and those of them that stay as they are while the
 * scene around them changes. */
typedef struct df_speck_counts {
    int specks, stuck;
} df_speck_counts;

/* Pixel x of a row takes shares[k * pitch + x] of patch first[x] + k, for each k below taps. */
typedef struct df_spreading {
    const int32_t *first;
    const float *shares;
    ptrdiff_t pitch;
    int taps, columns, width;
    float outline_contrast; /* from which a patch counts as lying on an outline */
} df_spreading;

/* A spread row has this many floats per pixel. */
enum { DF_SPREAD_PLANES = 4 };

/* The paper's densification keeps running sums in a ring of rows, each with planes for weight, u
 * and v. */
typedef struct df_sums {
    float *ring;
    ptrdiff_t pitch;
    int row_mask;
    int first_row, end_row; /* other rows are left alone */
    bool paper_weights;
    float window[2 * DF_MAX_PATCH]; /* weight by offset in the patch; 0 past its size */
} df_sums;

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

/* Output column x samples its source at x * step + start; step is 1 / 2^n. */
typedef struct df_stretch {
    float step, start, gain;
    int source_width, width;
} df_stretch;

enum { DF_UPSCALE_ROWS = 4 };

/* Output rows between the same two source rows, and the lower one's share in each. */
typedef struct df_output_rows {
    void *rows[DF_UPSCALE_ROWS];
    float shares[DF_UPSCALE_ROWS];
    int count;
} df_output_rows;

static inline int df_stretched_floats(int source_width) {
    return 2 * df_round_up(source_width, DF_BLOCK) + 4 * DF_BLOCK;
}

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
    float smooth; /* taps whose flow spans less than this hold no edge, and all count alike */
    df_tiles tiles;
} df_guided_median;

/* Sums over scored pixels. The first two are threefold, by speed. */
enum {
    DF_SUM_PIXELS,
    DF_SUM_ERRORS = 3,
    DF_SUM_SQUARES = 6,
    DF_SUM_ABOVE_2,
    DF_SUM_ABOVE_3,
    DF_SUM_OUTLIERS,
    DF_SUM_MISSING,
    DF_SCORE_SUMS
};

typedef struct df_kernels {
    const char *name;

    /* One channel of a caller's row as pixels; channel -1 is grey. Reads only that row, and that
     * of the mask, which may be NULL. Returns false if all pixels hold data. */
    bool (*import_row)(const disflow_image *image, int y, int channel, df_range range,
                       const uint8_t *mask, int16_t *out);
    /* 8-bit BGR or BGRA as grey. It prefetches the rows to come, stride apart; out has room for
     * a multiple of 2 * DF_BLOCK. */
    void (*grey_row)(const uint8_t *row, int width, int channels, ptrdiff_t stride, uint8_t *out);
    /* Filter four rows by (outer, 4 - outer, 4 - outer, outer) both ways, and halve them.
     * outer is 0 or 1. halve_bytes prefetches what lies ahead of its last two rows, unless that is
     * 0. halve_pixels reads up to 3 * DF_BLOCK past the rows' ends. */
    void (*halve_bytes)(const uint8_t *const rows[4], int width, int outer, ptrdiff_t ahead,
                        int16_t *out);
    void (*halve_pixels)(const int16_t *const rows[4], int width, int outer, int16_t *out);

    /* Averages only data. A pixel needs half of its weight. */
    void (*halve_with_holes)(const int16_t *const rows[4], int width, int outer, int16_t *out);
    /* The first column from begin on that has data, or else that has none; width if there is none.
     */
    int (*find_pixel)(const int16_t *row, int begin, int width, bool with_data);
    /* The mean step between pixels that are 1 or 2 apart, where the level has data. */
    float (*measure_contrast)(const df_level *level, int gap);
    /* Sets a bit for each speck of the middle row that both frames have. What lies within a block
     * of the rows' ends must have no data. */
    void (*find_stuck_pixels)(const int16_t *const first[3], const int16_t *const second[3],
                              int width, uint32_t *bits, df_speck_counts *counts);

    /* The share of the pixels that, along the flow, have become brighter or darker together with
     * their row or column. scratch has room for a row of the flow. */
    float (*vote_on_light)(const df_level *first, const df_level *second, const df_flow *flow,
                           float *scratch);
    void (*flatten_level)(const df_level *level, const df_light_room *room, df_flattened out);
    /* Of the room, it uses only the row. */
    void (*blur_plane)(const df_light_room *room, const float *from, float *to);
    /* The parts of df_fit_light, in their order. The result lies in the planes. */
    void (*compare_light_rows)(const df_light_fit *fit, const df_light_room *room, int begin,
                               int end);
    float (*weigh_light_matches)(const df_light_planes *planes);
    void (*divide_light_rows)(const df_light_fit *fit, const df_light_planes *planes, float whole,
                              int begin, int end);
    df_relighting (*settle_light)(const df_light_planes *planes);
    /* Offsets are in the unit of pixels. Both rows have room for a multiple of DF_BLOCK. */
    void (*relight_row)(const float *gains_and_offsets, int width, int16_t *pixels);

    /* Both take a tile's corner: on the level, and on the coarser one. */
    df_tile_survey (*survey_tile)(const df_level *first, const df_level *second, int left, int top);
    float (*tile_speed)(const df_flow *coarser, int left, int top);

    void (*search)(const df_matching *matching, const df_patches *patches,
                   const df_descent *descent, void *scratch);

    /* Moves the middle row's patches to their 3x3 median, as far as their evidence allows. Reads a
     * column to each side. */
    void (*median_row)(const df_vectors rows[3], const df_evidence *evidence, int count,
                       bool is_strict, float *u, float *v);
    /* Widens extremes to take in count vectors. */
    void (*widen_extremes)(df_vectors flow, int count, df_extremes *extremes);
    /* Adds a row of patches to the counts. */
    void (*count_matches)(df_vectors flow, const df_evidence *evidence, int count,
                          df_match_counts *counts);
    /* The grey level at the centres of a row of patches. */
    void (*shade_row)(const df_level *level, const df_patches *patches, int size, float *shade);
    void (*smooth_patch_row)(const df_smoothing *smoothing);
    /* Also sums u, v and 1, weighted by how well each patch matches. */
    void (*claim_row)(const df_claiming *claiming, float sums[3]);
    /* A patch is hidden if it has lost its place to one that moves differently. */
    void (*mark_hidden_row)(const df_hiding *hiding, int row);
    /* Once all rows are marked: copies a row's flow, with that of a source nearby for the hidden.
     */
    void (*mend_hidden_row)(const df_hiding *hiding, int row, float *u, float *v);

    /* Both take a window's corner. */
    void (*load_window)(const int16_t *pixels, ptrdiff_t stride, df_window *out);
    void (*load_byte_window)(const uint8_t *bytes, ptrdiff_t stride, df_window *out);
    /* Moves its pixels left and up by fractions of a pixel. */
    void (*shift_window)(df_window *area, float right, float down);
    /* Leaves out the pixels that the second window lacks, unless that is NULL. */
    void (*prepare_point)(const df_window *first, const df_window *second, df_point_patch *out);
    /* With the second window moved by fractions of a pixel. */
    df_point_sums (*compare_point)(const df_point_patch *patch, const df_window *second,
                                   float right, float down);

    void (*describe_row)(const df_level *level, int y, const df_cells *cells);
    /* Each seed whose cost is above good_enough takes the best of its candidates, and with steps
     * of the four pixels around that. */
    void (*match_seeds)(const df_seed_row *seeds, const df_vectors *candidates, int candidate_count,
                        bool steps, float good_enough);
    /* Compares one seed with every second pixel of every second row within its bounds. */
    void (*scan_for_seed)(const df_seed_row *seeds, int index, float *u, float *v);
    /* From 1 where the opposite flow leads a seed back and its evidence is good, to 0. */
    void (*check_seeds)(const df_seed_check *check, float *reliability);
    void (*fit_row)(const df_fit *fit);

    /* Weighs a row of patches by their evidence, or all alike if that is NULL, and spreads them
     * along a row of pixels. scratch has room for a spread row of columns + taps + DF_BLOCK. */
    void (*spread_row)(const df_spreading *spreading, df_vectors flow, const df_evidence *evidence,
                       float *scratch, float *out);
    /* Row y of the flow, from shares of count spread rows. With frames, a pixel that has hardly
     * changed between them, where the patches match badly, gets no motion. */
    void (*blend_spread_rows)(float *const *rows, const float *shares, int count,
                              const df_matching *frames, int y, const df_flow *flow);

    void (*accumulate)(const df_matching *matching, const df_patches *patches, df_vectors flow,
                       const df_sums *sums, void *scratch);
    /* Divides row y of the sums into the flow, and clears it. */
    void (*normalize_row)(const df_sums *sums, int y, const df_flow *flow);

    /* Copies row y of the flow to solver, and compares the frames along it. */
    void (*warp_row)(const df_refinement *refinement, const df_flow *flow, const float *trust,
                     int y, void *solver, void *warped);
    /* The equations of row solver[1]; warped holds the five rows around it. For the last row,
     * solver[2] is solver[1]. */
    void (*system_row)(const df_refinement *refinement, int y, void *const solver[3],
                       void *const warped[5]);
    /* Goes from rows[sweeps.count] up to rows[1]. */
    void (*relax_rows)(const df_refinement *refinement, void *const *rows, df_sweeps sweeps);
    /* Writes the columns from begin, a multiple of DF_BLOCK, up to end, but for settled tiles. */
    void (*unpack_row)(const df_refinement *refinement, const void *solver, int y, int begin,
                       int end, const df_flow *flow);

    /* outside is the trust of pixels that leave the level. Those of settled tiles have 1. */
    void (*trust_row)(const df_flow *flow, const df_flow *opposite, int y, const uint8_t *tile_row,
                      float outside, float *trust);
    /* Where the coarser level's trust is below trusted, row y takes its nearest flow, doubled. */
    void (*inherit_row)(const df_flow *coarser, const float *trust, float trusted, int y,
                        const df_flow *flow);
    /* Multiplies confidence. fitted says that both flows were filled in from reliable matches. */
    void (*confidence_row)(const df_flow *flow, const df_flow *opposite, int y, float pixel_size,
                           bool fitted, float *visibility, float *confidence);
    void (*guided_median_row)(const df_guided_median *filter, int y, df_prefetch *prefetch);

    /* Writes exactly the output rows, at any alignment: u and v interleaved, or u alone if v is
     * NULL. scratch has room for twice df_stretched_floats. */
    void (*upscale_rows)(const df_stretch *stretch, df_vectors above, df_vectors below,
                         const df_output_rows *out, float *scratch);

    /* These read and write just the caller's rows, at any alignment. */
    void (*paint_row)(const void *flow, int width, float radius, uint8_t *picture);
    /* Row y of an image, taken along that row of a flow: bilinear, or from the nearest pixel. */
    void (*warp_image_row)(const disflow_image *image, const void *flow, int y, uint8_t *out);
    void (*pick_image_row)(const disflow_map *image, int pixel_bytes, const void *flow, int y,
                           uint8_t *out);
    /* Two rows of that kind of image, with the second's share in each pixel. */
    void (*mix_image_rows)(const disflow_image *kind, const uint8_t *first, const uint8_t *second,
                           const float *shares, uint8_t *out);
    void (*score_row)(const void *estimate, const void *truth, const uint8_t *mask, int width,
                      int channels, double sums[DF_SCORE_SUMS]);
    void (*chain_row)(void *total, uint8_t *valid, int y, const disflow_map *step,
                      const disflow_map *occlusion);
} df_kernels;

/* Bytes of scratch that search and accumulate need, aligned to 64. */
static inline size_t df_patch_scratch(int patch_size, int channels) {
    const size_t patch_rows = (size_t)patch_size * (size_t)((patch_size + 7) / 8);
    return patch_rows * (size_t)channels * 16 * 64;
}

extern const df_kernels df_kernels_scalar, df_kernels_sse4, df_kernels_avx2, df_kernels_avx512,
    df_kernels_neon;
