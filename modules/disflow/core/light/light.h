/* SPDX-License-Identifier: Apache-2.0 */
/* Following a change of light: noticing it, taking it out of a small level, measuring it along a
 * flow, and giving the first frame the second's light. */
#pragma once

#include "common/levels.h"
#include "simd/kernels.h"

df_light_planes df_allocate_light_planes(const df_job *job, df_arena *arena);

/* From a level's flow, which may itself have followed the light in plain parts. */
bool df_light_may_have_changed(const df_job *job, const df_level *first, const df_level *second,
                               const df_flow *flow, const df_light_planes *planes);

/* Fills the light level of two grey pyramids with the frames over their own local means. */
void df_flatten(const df_job *job, const df_pyramid *const frames[2], const df_light_planes *planes,
                df_pyramid flat[2]);

/* After both frames were flattened. The result lies in the planes. */
df_relighting df_fit_light(const df_job *job, const df_light_fit *fit,
                           const df_light_planes *planes);

size_t df_relight_scratch(const df_job *job);

/* Changes the first pyramid in place, up to the light level. */
void df_relight(const df_job *job, df_relighting light, const df_light_planes *planes,
                const df_pyramid *first);
