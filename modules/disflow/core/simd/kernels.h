/* SPDX-License-Identifier: Apache-2.0 */
/* The inner loops, as one table per instruction set. A stage's contract.h says what its own do. */
#pragma once

#include <assert.h>

#include "base/cpu.h"
#include "common/contract.h"
#include "densify/contract.h"
#include "light/contract.h"
#include "pyramid/contract.h"
#include "quality/contract.h"
#include "refine/contract.h"
#include "search/contract.h"
#include "tiles/contract.h"
#include "vote/contract.h"
#include "wide/contract.h"

/* clang-format off */
#define DF_EACH_KERNEL(X) \
    X(import_row) X(grey_row) X(halve_bytes) X(halve_pixels) X(halve_with_holes) \
    X(quarter_bytes) X(find_pixel) X(measure_contrast) X(find_stuck_pixels) \
    X(vote_on_light) X(flatten_level) X(blur_plane) X(compare_light_rows) X(weigh_light_matches) \
    X(divide_light_rows) X(finish_light) X(relight_row) \
    X(survey_tile) X(tile_speed) \
    X(search) \
    X(sum_patches) X(sample_scene) X(mix_experts) X(measure_centres) X(describe_patches) X(vote_row) \
    X(measure_noise) X(describe_matches) X(run_classifier) X(count_matches) \
    X(describe_row) X(match_seeds) X(scan_for_seed) X(check_seeds) X(fit_row) \
    X(filter_patch_row) X(blend_filtered_rows) X(accumulate) X(normalize_row) \
    X(find_suspects) X(stop_still_pixels) \
    X(warp_row) X(system_row) X(relax_rows) X(unpack_row) X(trust_row) X(inherit_row) \
    X(confidence_row) X(guided_median_row) \
    X(upscale_rows)
/* clang-format on */

#define DF_KERNEL_MEMBER(name) df_##name##_kernel *(name);

typedef struct df_kernels {
    const char *name;
    df_instruction_set set;
    DF_EACH_KERNEL(DF_KERNEL_MEMBER)
} df_kernels;

extern const df_kernels df_kernels_scalar, df_kernels_sse4, df_kernels_avx2, df_kernels_avx512,
    df_kernels_neon;

/* Initialises an array of tables, with NULL where the build lacks the set. */
#if defined(DF_HAS_X86_SETS)
#define DF_TABLES_BY_SET(table)                                                              \
    {                                                                                        \
        [DF_SCALAR] = &table##_scalar, [DF_SSE4] = &table##_sse4, [DF_AVX2] = &table##_avx2, \
        [DF_AVX512] = &table##_avx512                                                        \
    }
#elif defined(DF_HAS_NEON)
#define DF_TABLES_BY_SET(table) \
    { [DF_SCALAR] = &table##_scalar, [DF_NEON] = &table##_neon }
#else
#define DF_TABLES_BY_SET(table) \
    { [DF_SCALAR] = &table##_scalar }
#endif

/* Which instruction set's kernels run. */

/* The best kernels that this CPU runs, up to the set that cap names; NULL or "" sets no cap. */
disflow_status df_choose_kernels(const char *cap, const df_kernels **kernels, disflow_error *error);

/* For calls without a context: those that DISFLOW_CPU allows, or scalar ones if it names no set. */
const df_kernels *df_usual_kernels(void);
