/* Every kernel, compiled for the instruction set that the including file names. */
#pragma once

#include "kernels/consistency_kernels.h"
#include "kernels/densify_kernels.h"
#include "kernels/import_kernels.h"
#include "kernels/median_kernels.h"
#include "kernels/pyramid_kernels.h"
#include "kernels/refine_kernels.h"
#include "kernels/search_kernels.h"
#include "kernels/upscale_kernels.h"
#include "kernels/warp_kernels.h"

#define DF_KERNEL_TABLE(label)                                                              \
    {                                                                                       \
        .name = (label), .import_row = import_row, .row_has_holes = row_has_holes,          \
        .halve_bytes = halve_bytes, .halve_pixels = halve_pixels, .search = search,         \
        .median_row = median_row, .accumulate = accumulate, .normalize_row = normalize_row, \
        .warp_row = warp_row, .system_row = system_row, .relax_rows = relax_rows,           \
        .unpack_row = unpack_row, .trust_row = trust_row, .confidence_row = confidence_row, \
        .guided_median_row = guided_median_row, .upscale_row = upscale_row,                 \
    }
