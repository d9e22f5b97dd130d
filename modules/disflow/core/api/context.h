/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "api/settings.h"
#include "pipeline/pipeline.h"
#include "pyramid/pyramid.h"

/* A frame in memory of our own. */
typedef struct df_frame_copy {
    disflow_image image;
    df_buffer memory;
} df_frame_copy;

/* What disflow_stream_push keeps between frames. */
typedef struct df_stream {
    bool has_frame, has_flow;
    df_frame_copy last;
    df_buffer last_flow;
    int flow_scale;
} df_stream;

struct disflow_context {
    df_mutex lock;
    disflow_allocator allocator;
    df_buffer own_memory; /* holds this struct */
    const df_kernels *kernels, *best_kernels;
    df_settings settings;
    df_method method; /* those settings, resolved */
    df_probe probe;
    df_threads threads;
    df_pool pool;
    df_pacing pacing;
    df_timings timings;
    df_mask mask;
    df_buffer mask_memory;
    df_deferred_quality match_quality;
    df_buffer workspace;
    df_buffer spare; /* for what a use needs beside a call */
    df_pyramid pyramids[2], flat_pyramids[2];
    df_stream stream;
};

/* From a locked context: its settings, mask and allocator, on one thread. The caller destroys the
 * copy even after a failure. */
disflow_status df_copy_context(const disflow_context *context, disflow_context **copy,
                               disflow_error *error);

/* Gives that copy the context's threads, or as many of its own. */
disflow_status df_copy_threads(const disflow_context *context, disflow_context *copy,
                               disflow_error *error);

/* Brackets every use of a context: takes its lock and sets the floating-point mode.
 * df_unlock returns status. */
disflow_status df_lock(disflow_context *context, disflow_error *error);
disflow_status df_unlock(disflow_context *context, disflow_status status);
/* The same, after a change of its settings. */
disflow_status df_unlock_settings(disflow_context *context, disflow_status status);

/* Before anything is written there, since the last call's match quality may still need it. */
disflow_status df_reserve_workspace(disflow_context *context, uint64_t bytes, disflow_error *error);
