/* SPDX-License-Identifier: Apache-2.0 */
/* Every kernel, compiled for the instruction set that the including file names. */
#pragma once

#include "common/upscale_kernels.h"
#include "densify/densify_kernels.h"
#include "densify/separable_kernels.h"
#include "densify/still_pixel_kernels.h"
#include "light/light_fit_kernels.h"
#include "pyramid/import_kernels.h"
#include "pyramid/pyramid_kernels.h"
#include "pyramid/stuck_kernels.h"
#include "quality/quality_kernels.h"
#include "refine/consistency_kernels.h"
#include "refine/median_kernels.h"
#include "refine/refine_kernels.h"
#include "refine/warp_kernels.h"
#include "search/search_kernels.h"
#include "tiles/tile_kernels.h"
#include "vote/scene_kernels.h"
#include "vote/vote_kernels.h"
#include "wide/fit_kernels.h"
#include "wide/seed_kernels.h"

#define DF_KERNEL_ENTRY(name) name,

const df_kernels DF_TABLE = {DF_SET_NAME, DF_SET, DF_EACH_KERNEL(DF_KERNEL_ENTRY)};
