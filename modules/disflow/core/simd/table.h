/* SPDX-License-Identifier: Apache-2.0 */
/* Every kernel, compiled for the instruction set that the including file names. */
#pragma once

#include "densify/densify_kernels.h"
#include "densify/separable_kernels.h"
#include "densify/still_pixel_kernels.h"
#include "fields/field_kernels.h"
#include "fields/image_kernels.h"
#include "fields/invert_kernels.h"
#include "fields/mix_kernels.h"
#include "fields/reverse_kernels.h"
#include "follow/follow_kernels.h"
#include "light/light_fit_kernels.h"
#include "output/upscale_kernels.h"
#include "points/point_kernels.h"
#include "pyramid/import_kernels.h"
#include "pyramid/pyramid_kernels.h"
#include "pyramid/stuck_kernels.h"
#include "refine/consistency_kernels.h"
#include "refine/median_kernels.h"
#include "refine/refine_kernels.h"
#include "refine/warp_kernels.h"
#include "search/search_kernels.h"
#include "tiles/tile_kernels.h"
#include "verdict/verdict_kernels.h"
#include "vote/vote_kernels.h"
#include "wide/fit_kernels.h"
#include "wide/seed_kernels.h"

#define DF_KERNEL_ENTRY(name) name,

const df_kernels DF_TABLE = {DF_SET_NAME, DF_EACH_KERNEL(DF_KERNEL_ENTRY)};
