/* SPDX-License-Identifier: Apache-2.0 */
/* Where a step's rows of flow go. The last step can write them straight to the caller's output,
 * upscaled, and prefetch that memory while it computes. The finest flow is then never stored. */
#pragma once

#include "output/upscale.h"

/* The caller's flow. */
typedef struct df_output {
    const disflow_map *target;
    df_resampling how;
} df_output;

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

/* The end of the rows that it needs: upscaling needs one more than the band has. */
int df_writer_end(const df_writer *writer);
/* A flow whose row y is where that row is to be put. */
df_flow df_writer_row(const df_writer *writer, int y);
/* Says that row y is there. Rows come in order. */
void df_finish_row(const df_job *job, df_writer *writer, int y);
