/* SPDX-License-Identifier: Apache-2.0 */
/* A stream with a depth is a queue of plain calls. The caller's thread checks each pair, and
 * workers take them in order. The caller is a worker too while it waits for a result: waking it
 * would cost a fast preset a fifth of its time. With one worker, a pair is computed as it is sent.
 */
#include <math.h>
#include <string.h>

#include "api/call.h"
#include "base/checks.h"
#include "pyramid/pyramid.h"

enum { PAIRS_PER_THREAD = 2 }; /* one at work and one waiting, so that none waits for the caller */
/* Of all threads' frames. Past it, a pair each would take gigabytes, and one pair is work enough.
 */
#define MOST_PIXELS_SIDE_BY_SIDE ((int64_t)1 << 25)

typedef struct pair {
    disflow_image frames[2];
    disflow_map flow;
    bool is_done;
    float quality;
    disflow_status status;
    disflow_error error;
} pair;

typedef struct worker {
    df_thread thread;
    disflow_context *context;
    disflow_stream *stream;
} worker;

struct disflow_stream {
    df_buffer own_memory;
    disflow_allocator allocator;
    disflow_image last_frame; /* the last good one */
    int depth, started;
    unsigned forks;
    df_mutex mutex;
    df_condition has_work, has_progress;
    bool is_closing;
    int64_t sent, taken, received;
    worker workers[DF_MAX_TASKS]; /* the first is the caller, and the started threads follow */
    pair *pairs;                  /* a ring of depth */
};

/* The pair has been checked, and the usual memory is there. */
static void compute(const worker *self, pair *work) {
    df_call call;
    df_lock(self->context, NULL);
    df_plan_call(self->context, work->frames, DF_FOR_FLOW, &call, NULL);
    work->status = df_reserve_stream(&call, &work->error);
    if (work->status == DISFLOW_OK) {
        work->status = df_run_stream_pair(&call, work->frames, &work->flow, &work->error);
    }
    work->quality = self->context->match_quality.value;
    df_unlock(self->context, DISFLOW_OK);
}

/* With the mutex held: computes the next pair, or else waits for the condition. */
static void work_or_wait(const worker *self, df_condition *condition) {
    disflow_stream *stream = self->stream;
    if (stream->taken == stream->sent) {
        df_wait(condition, &stream->mutex);
        return;
    }
    pair *work = &stream->pairs[stream->taken++ % stream->depth];
    if (!work->is_done) {
        df_leave(&stream->mutex);
        compute(self, work);
        df_enter(&stream->mutex);
        work->is_done = true;
        df_wake_all(&stream->has_progress);
    }
}

static void serve(void *argument) {
    const worker *self = argument;
    disflow_stream *stream = self->stream;
    df_enter(&stream->mutex);
    while (!stream->is_closing) {
        work_or_wait(self, &stream->has_work);
    }
    df_leave(&stream->mutex);
}

/* A lone worker has all of the context's threads. If the system refuses a thread, fewer serve. */
static disflow_status start_workers(disflow_stream *stream, const disflow_context *context,
                                    int count, disflow_error *error) {
    for (int i = 0; i < count; i++) {
        worker *next = &stream->workers[i];
        df_call call;
        DF_TRY(df_copy_context(context, &next->context, error));
        DF_TRY(count == 1 ? df_copy_threads(context, next->context, error) : DISFLOW_OK);
        DF_TRY(df_plan_call(next->context, &stream->last_frame, DF_FOR_FLOW, &call, error));
        DF_TRY(df_reserve_stream(&call, error));
        next->stream = stream;
        next->thread = (df_thread){.run = serve, .argument = next};
        if (i > 0 && !df_start_thread(&next->thread)) {
            break;
        }
        stream->started = i;
    }
    return DISFLOW_OK;
}

static disflow_status allocate_stream(const disflow_allocator *allocator, int depth,
                                      disflow_stream **out, disflow_error *error) {
    const size_t size = sizeof(disflow_stream) + (size_t)depth * sizeof(pair);
    df_buffer memory = {0};
    DF_TRY(df_reserve(&memory, allocator, size, error));
    disflow_stream *stream = *out = memset(memory.start, 0, size);
    stream->own_memory = memory;
    stream->allocator = *allocator;
    stream->depth = depth;
    stream->forks = df_fork_count();
    stream->pairs = (void *)(stream + 1);
    df_create_mutex(&stream->mutex);
    df_create_condition(&stream->has_work);
    df_create_condition(&stream->has_progress);
    return DISFLOW_OK;
}

static disflow_status open_stream(const disflow_context *context, const disflow_image *first,
                                  int depth, disflow_stream **out, disflow_error *error) {
    DF_TRY(df_check_image("frame", first, error));
    const df_threads *threads = &context->threads;
    /* With the last flow as a candidate, each pair needs the one before it. */
    const int workers = context->method.use_last_flow ? 1 : threads->count;
    if (depth == 0) {
        const bool is_large =
            (int64_t)first->width * first->height * workers > MOST_PIXELS_SIDE_BY_SIDE;
        depth = workers == 1 || is_large ? 1 : PAIRS_PER_THREAD * workers;
    }
    DF_TRY(allocate_stream(&context->allocator, depth, out, error));
    (*out)->last_frame = *first;
    return start_workers(*out, context, df_min(workers, depth), error);
}

disflow_status disflow_open_stream(disflow_context *context, const disflow_image *first, int depth,
                                   disflow_stream **stream, disflow_error *error) {
    if (!stream) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the stream is missing (NULL)");
    }
    *stream = NULL;
    if (depth < 0 || depth > DISFLOW_MAX_DEPTH) {
        return DF_FAIL(error, DISFLOW_BAD_SETTING, "depth is %d, but must be from 0 to %d", depth,
                       DISFLOW_MAX_DEPTH);
    }
    DF_TRY(df_lock(context, error));
    const disflow_status status =
        df_unlock(context, open_stream(context, first, depth, stream, error));
    if (status != DISFLOW_OK) {
        disflow_close_stream(*stream);
        *stream = NULL;
    }
    return status;
}

static bool has_lost_its_threads(const disflow_stream *stream) {
    return stream->started > 0 && stream->forks != df_fork_count();
}

static disflow_status check_stream(const disflow_stream *stream, disflow_error *error) {
    if (!stream || has_lost_its_threads(stream)) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT, "the stream %s",
                       stream ? "was opened before a fork: open a new one" : "is missing (NULL)");
    }
    return DISFLOW_OK;
}

disflow_status disflow_stream_send(disflow_stream *stream, const disflow_image *frame,
                                   const disflow_map *flow, disflow_error *error) {
    DF_TRY(check_stream(stream, error));
    if (disflow_stream_pending(stream) == stream->depth) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the stream is full, with %d pairs in flight: receive one first",
                       stream->depth);
    }
    const worker *self = stream->workers;
    pair *work = &stream->pairs[stream->sent % stream->depth];
    df_call call;
    df_lock(self->context, NULL);
    work->status = df_unlock(self->context, df_check_next_frame(self->context, &stream->last_frame,
                                                                frame, flow, &call, &work->error));
    work->quality = NAN;
    if (work->status == DISFLOW_OK) {
        work->frames[0] = stream->last_frame;
        work->frames[1] = stream->last_frame = *frame;
        work->flow = *flow;
    }
    if (work->status == DISFLOW_OK && stream->started == 0) {
        compute(self, work);
    }
    for (int i = 1; i <= stream->started; i++) {
        df_keep_apart(&stream->workers[i].thread, stream->started + 1);
    }
    df_enter(&stream->mutex);
    work->is_done = work->status != DISFLOW_OK || stream->started == 0;
    stream->sent++;
    df_wake_all(&stream->has_work);
    df_leave(&stream->mutex);
    return DISFLOW_OK;
}

disflow_status disflow_stream_receive(disflow_stream *stream, double *quality,
                                      disflow_error *error) {
    DF_TRY(check_stream(stream, error));
    if (disflow_stream_pending(stream) == 0) {
        return DF_FAIL(error, DISFLOW_BAD_ARGUMENT,
                       "the stream has no pair in flight: send a frame first");
    }
    const pair *oldest = &stream->pairs[stream->received % stream->depth];
    df_enter(&stream->mutex);
    while (!oldest->is_done) {
        work_or_wait(stream->workers, &stream->has_progress);
    }
    stream->taken += stream->taken == stream->received++; /* past a pair that needed no worker */
    df_leave(&stream->mutex);
    if (quality) {
        *quality = oldest->quality;
    }
    return oldest->status == DISFLOW_OK
               ? DISFLOW_OK
               : DF_FAIL(error, oldest->status, "%s", oldest->error.message);
}

int disflow_stream_pending(const disflow_stream *stream) {
    return stream ? (int)(stream->sent - stream->received) : 0;
}

int disflow_stream_depth(const disflow_stream *stream) { return stream ? stream->depth : 0; }

int disflow_stream_is_due(disflow_stream *stream) {
    const int pending = disflow_stream_pending(stream);
    if (pending == 0 || pending == stream->depth || has_lost_its_threads(stream)) {
        return pending > 0;
    }
    df_enter(&stream->mutex);
    const bool is_done = stream->pairs[stream->received % stream->depth].is_done;
    df_leave(&stream->mutex);
    return is_done;
}

/* After a fork, the workers' locks may be held for ever, so their memory is left. */
void disflow_close_stream(disflow_stream *stream) {
    if (!stream || has_lost_its_threads(stream)) {
        return;
    }
    df_enter(&stream->mutex);
    stream->is_closing = true;
    df_wake_all(&stream->has_work);
    df_leave(&stream->mutex);
    for (int i = 0; i < DF_MAX_TASKS; i++) {
        if (i > 0 && i <= stream->started) {
            df_join_thread(&stream->workers[i].thread);
        }
        disflow_destroy(stream->workers[i].context);
    }
    const disflow_allocator allocator = stream->allocator;
    df_destroy_condition(&stream->has_work);
    df_destroy_condition(&stream->has_progress);
    df_destroy_mutex(&stream->mutex);
    df_buffer own_memory = stream->own_memory;
    df_release(&own_memory, &allocator);
}
