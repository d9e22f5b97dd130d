/* SPDX-License-Identifier: Apache-2.0 */
#pragma once

#include "api/options.h"
#include "pipeline/pipeline.h"
#include "pyramid/pyramid.h"

/* What a stream keeps between frames. Its pyramids are its own, so other calls leave it alone. */
typedef struct df_stream {
    bool has_frame, has_flow;
    disflow_image last_frame; /* its data is in frame_copy, unless it is borrowed */
    df_buffer frame_copy;     /* for when it must be prepared again */
    uint64_t mask_version;    /* with which its pyramid was built */
    bool was_repaired;        /* of stuck pixels, in that pyramid */
    df_span last_span, span;  /* of the last frame alone, and as its pyramid was built */
    df_pyramid pyramids[2];
    int newest;
    df_buffer last_flow;
} df_stream;

struct disflow_context {
    df_mutex lock;
    disflow_allocator allocator;
    df_buffer own_memory; /* holds this struct */
    const df_kernels *kernels;
    df_settings settings;
    df_probe probe;
    df_threads threads;
    df_pool pool;
    df_pacing pacing;
    df_timings timings;
    df_mask mask;
    df_buffer mask_memory;
    float match_quality;
    df_buffer workspace;
    df_buffer averaged_frames; /* for the flow between images that are neither grey nor BGR */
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
