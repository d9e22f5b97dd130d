/* SPDX-License-Identifier: Apache-2.0 */
/* Bilinear upscaling, to the caller's buffers or to the next level. */
#pragma once

#include "base/job.h"
#include "simd/kernels.h"

/* Target pixel x samples the source at x * step + start, and likewise y. */
typedef struct df_resampling {
    float step, start, gain;
} df_resampling;

size_t df_upscale_scratch(const df_job *job);

/* Writes interleaved (u, v), or u alone if source->v is NULL. */
void df_upscale(const df_job *job, const df_flow *source, df_resampling how,
                const disflow_map *target);
/* Writes bytes: 255 where u is negative, else 0. */
void df_upscale_sign(const df_job *job, const df_flow *source, df_resampling how,
                     const disflow_map *target);
void df_upscale_planes(const df_job *job, const df_flow *source, df_resampling how,
                       const df_flow *target);

/* Row y of a source, and the one below it. */
typedef struct df_row_pair {
    df_vectors upper, lower;
    int y;
} df_row_pair;

/* Writes the target's rows from first_row on, as far as they lie between the pair. source tells
 * only the pair's width. */
void df_upscale_between(const df_job *job, const df_flow *source, df_resampling how,
                        const disflow_map *target, const df_row_pair *pair, int first_row,
                        void *scratch);
/* Writes row y alone, of that many pixels. */
void df_upscale_row(const df_job *job, const df_flow *source, df_resampling how, int y, int width,
                    void *row, void *scratch);
