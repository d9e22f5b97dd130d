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
/* Whether that flow is written past the caches. */
bool df_streams(const disflow_map *target);

/* Writes interleaved (u, v), or u alone if source->v is NULL. */
void df_upscale(const df_job *job, const df_flow *source, df_resampling how,
                const disflow_map *target);
/* Writes bytes: 255 where u is negative, else 0. */
void df_upscale_sign(const df_job *job, const df_flow *source, df_resampling how,
                     const disflow_map *target);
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

/* Where a step's rows of flow go. The last step can write them straight to the caller's output,
 * upscaled, and prefetch that memory while it computes. The finest flow is then never stored. */

/* The caller's flow. */
typedef struct df_output {
    const disflow_map *target;
    df_resampling how;
} df_output;

/* Before it is written: gets all its pages at once, if it is new to the process. */
void df_prepare_output(const df_job *job, const df_output *output);

typedef struct df_destination {
    bool is_output; /* else the rows are stored in flow */
    df_output output;
    df_flow flow; /* it has their size in either case */
} df_destination;

/* Takes a band's rows, from begin to end. */
typedef struct df_writer {
    const df_destination *to;
    int begin, end;
    void *scratch; /* df_writer_scratch bytes */
    df_prefetch prefetch;
} df_writer;

size_t df_writer_scratch(const df_job *job);
/* What it adds to a step, for df_parallel. */
double df_writing_nanoseconds(const df_destination *to);

/* The end of the rows that it needs: upscaling needs one more than the band has. */
int df_writer_end(const df_writer *writer);
/* A flow whose row y is where that row is to be put. */
df_flow df_writer_row(const df_writer *writer, int y);
/* Says that row y is there. Rows come in order. */
void df_finish_row(const df_job *job, df_writer *writer, int y);
