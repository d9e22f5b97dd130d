/* Following a change of light: noticing it, taking it out of a small level, measuring it along a
 * flow, and giving the first frame the second's light. */
#pragma once

#include "pyramid/pyramid.h"

df_light_planes df_carve_light_planes(const df_job *job, df_carver *carver);

/* From a level's flow, which may itself have followed the light in plain parts. */
bool df_light_may_have_changed(const df_job *job, const df_level *first, const df_level *second,
                               const df_flow *flow, const df_light_planes *planes);

/* Level job->light_scale of frame 0 or 1, over its own local mean. It lasts until df_fit_light. The
 * two frames may be flattened side by side. */
disflow_image df_flatten(const df_job *job, const df_pyramid *pyramid, int frame,
                         const df_light_planes *planes);

/* After both frames were flattened. The result lies in the planes. */
df_relighting df_fit_light(const df_job *job, const df_light_fit *fit,
                           const df_light_planes *planes);

size_t df_relight_scratch(const df_job *job);

/* Changes the first pyramid in place. The second keeps its pixels, unless the caller built it. */
void df_relight(const df_job *job, df_relighting light, const df_light_planes *planes,
                df_pyramid *first, df_pyramid *second);
