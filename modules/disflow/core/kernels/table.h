/* Every kernel, compiled for the instruction set that the including file names. */
#pragma once

#include "consistency_kernels.h"
#include "densify_kernels.h"
#include "import_kernels.h"
#include "median_kernels.h"
#include "pyramid_kernels.h"
#include "refine_kernels.h"
#include "search_kernels.h"
#include "upscale_kernels.h"
#include "warp_kernels.h"

#define DF_KERNEL_TABLE(label)                                                              \
    {                                                                                       \
        .name = (label), .import_row = import_row, .row_has_holes = row_has_holes,          \
        .halve_bytes = halve_bytes, .halve_pixels = halve_pixels, .search = search,         \
        .median_row = median_row, .accumulate = accumulate, .normalize_row = normalize_row, \
        .warp_row = warp_row, .system_row = system_row, .relax_rows = relax_rows,           \
        .unpack_row = unpack_row, .trust_row = trust_row, .confidence_row = confidence_row, \
        .guided_median_row = guided_median_row, .upscale_row = upscale_row,                 \
    }
