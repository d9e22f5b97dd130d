/* SPDX-License-Identifier: Apache-2.0 */
/* What a stream with a depth shares with a context's own. */
#pragma once

#include "api/call.h"

/* The span with which both frames of the next pair are read. span is that of the new frame alone.
 */
df_span df_span_for_pair(const df_stream *stream, const df_job *job, const disflow_image *frame,
                         df_span span);

/* disflow_stream_push on a locked context, but it keeps the caller's frame in place of a copy. The
 * first frame needs no flow. */
disflow_status df_push_borrowed(disflow_context *context, const disflow_image *frame,
                                const disflow_map *flow, disflow_error *error);
