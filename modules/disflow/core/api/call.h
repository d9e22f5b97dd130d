/* SPDX-License-Identifier: Apache-2.0 */
/* The steps that the computing calls share: plan, reserve, prepare, run. Only the first two can
 * fail, and only the last writes to the caller's memory. */
#pragma once

#include "api/context.h"
#include "common/upscale.h"

enum { DF_FLOW_BYTES = 2 * sizeof(float) };

typedef struct df_call {
    disflow_context *context;
    df_job job;
    df_pipeline pipeline;
    df_range range;      /* with which df_prepare_pair has read the frames */
    bool has_range;      /* if it was chosen before that */
    bool defers_quality; /* until the caller asks for it */
} df_call;

/* Checks the settings and the first frame, and chooses the levels. */
disflow_status df_plan_call(disflow_context *context, const disflow_image *frame,
                            df_purpose purpose, df_call *call, disflow_error *error);
/* The same, and checks that the second frame is like the first. */
disflow_status df_plan_pair(disflow_context *context, const disflow_image *first,
                            const disflow_image *second, df_purpose purpose, df_call *call,
                            disflow_error *error);

disflow_status df_check_output(const df_call *call, const char *name, const disflow_map *map,
                               int pixel_bytes, disflow_error *error);

/* Gets the workspace and both pyramids, and points the pipeline at them. */
disflow_status df_reserve_call(df_call *call, disflow_error *error);
/* With which both frames are read. The second may be NULL. */
df_range df_range_of(const df_call *call, const disflow_image *first, const disflow_image *second);
/* The one way in which frames become pyramids: their range, their stuck pixels, their levels. */
void df_build_pair(df_call *call, df_source first, df_source second);
/* Those two. */
disflow_status df_prepare_pair(df_call *call, df_source first, df_source second,
                               disflow_error *error);

/* After that: if the frames show a pattern that the finest level cannot resolve, prepares them
 * again down to the level below it. */
disflow_status df_resolve_fine_pattern(df_call *call, df_source first, df_source second,
                                       disflow_error *error);

/* Sets the context's match quality too. */
void df_run_call(df_call *call);

/* Whether the last call's frames are to be treated as two scenes. */
bool df_sees_a_cut(const disflow_context *context);

/* From the finest level to the output; lengths are scaled to the output's pixels. */
df_resampling df_output_resampling(const df_call *call);
/* The same, to the size of the frames. */
df_resampling df_frame_resampling(const df_call *call);
/* Before the run: names the caller's flow, which may be NULL. The finest flow is left too only if
 * it is to be kept. */
void df_name_output(df_call *call, int direction, const disflow_map *flow, bool keeps_finest);

/* Gets room for any frame that is like this one. */
disflow_status df_reserve_copy(df_frame_copy *copy, const disflow_image *frame,
                               const disflow_allocator *allocator, disflow_error *error);
void df_copy_frame(df_frame_copy *copy, const disflow_image *frame);

/* The steps of a stream's pair, which may start from the flow of the one before. last is NULL for
 * the first frame. */
disflow_status df_check_next_frame(disflow_context *context, const disflow_image *last,
                                   const disflow_image *frame, const disflow_map *flow,
                                   df_call *call, disflow_error *error);
disflow_status df_reserve_stream(df_call *call, disflow_error *error);
/* It fails only if a fine pattern needs more memory than there is. */
disflow_status df_run_stream_pair(df_call *call, const disflow_image frames[2],
                                  const disflow_map *flow, disflow_error *error);
