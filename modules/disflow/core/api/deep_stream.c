/* SPDX-License-Identifier: Apache-2.0 */
/* A stream with a depth. The caller's thread checks each pair, and workers take them in order. A
 * worker builds the pyramid of its pair's second frame, which the next pair borrows as its first.
 * The caller is a worker too while it waits for a result: waking it would cost a fast preset a
 * fifth of its time. With one thread, a pair is computed as it is sent, by a context's own stream.
 */
#include <math.h>
#include <string.h>

#include "api/stream.h"
#include "base/checks.h"
#include "pyramid/pyramid.h"

enum { PAIRS_PER_THREAD = 2 }; /* one at work and one waiting, so that none waits for the caller */
/* Of all threads' frames. Past it, a pair each would take gigabytes, and one pair is work enough.
 */
#define MOST_PIXELS_SIDE_BY_SIDE ((int64_t)1 << 25)

typedef struct shared_pyramid {
    df_pyramid pyramid;
    df_span span;
    enum { UNUSABLE, AWAITED, BUILT } state;
} shared_pyramid;

typedef struct pair {
    disflow_image frames[2];
    shared_pyramid *pyramids[2];
    disflow_map flow;
    df_span span;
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
    disflow_context *context; /* of the caller's thread */
    int depth, started;
    unsigned forks;
    df_mutex mutex;
    df_condition has_work, has_progress;
    bool is_closing;
    int64_t sent, taken, received, good_pairs;
    worker workers[DF_MAX_TASKS]; /* the first is the caller, and the started threads follow */
    pair *pairs;                  /* a ring of depth */
    shared_pyramid *pyramids;     /* a ring of depth + 1 */
};

/* Offers the second frame's pyramid, and waits for the first's. Tells whether that one fits. */
static bool exchange_pyramids(disflow_stream *stream, const pair *work, bool is_repaired) {
    const shared_pyramid *first = work->pyramids[0];
    df_enter(&stream->mutex);
    work->pyramids[1]->state = is_repaired ? UNUSABLE : BUILT;
    df_wake_all(&stream->has_work);
    while (first->state == AWAITED) {
        df_wait(&stream->has_work, &stream->mutex);
    }
    df_leave(&stream->mutex);
    return first->state == BUILT && !is_repaired && first->span.low == work->span.low &&
           first->span.high == work->span.high;
}

/* It cannot fail: the pair has been checked, and the memory is there. */
static void compute(const worker *self, pair *work) {
    disflow_context *context = self->context;
    df_pyramid *own = context->pyramids, *second = &work->pyramids[1]->pyramid;
    df_call call;
    df_lock(context, NULL);
    df_plan_call(context, work->frames, DF_FOR_FLOW, &call, NULL);
    df_reserve_call(&call, own, second, NULL);
    const df_range range = df_span_range(work->span);
    call.job.stuck.found =
        call.pipeline.plan.repairs_stuck_pixels &&
        df_find_stuck_pixels(&call.job, &work->frames[0], &work->frames[1], range);
    df_build_pyramids(&call.job, &(df_source){&work->frames[1], 1}, 1, range, second);
    if (exchange_pyramids(self->stream, work, call.job.stuck.found)) {
        df_direction *directions = call.pipeline.directions;
        directions[0].from = directions[1].to = &work->pyramids[0]->pyramid;
        call.pipeline.spare_pyramid = own;
    } else {
        df_build_pyramids(&call.job, &(df_source){&work->frames[0], 1}, 1, range, own);
    }
    df_name_output(&call, 0, &work->flow, false);
    df_run_call(&call);
    work->quality = context->match_quality;
    df_unlock(context, DISFLOW_OK);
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

/* Checks a frame, and chooses the range of the pair that ends at it. work is NULL for the first. */
static disflow_status admit(disflow_context *context, const disflow_image *frame,
                            const disflow_map *flow, pair *work, disflow_error *error) {
    df_stream *last = &context->stream;
    df_call call;
    DF_TRY(df_plan_call(context, frame, DF_FOR_FLOW, &call, error));
    if (work) {
        DF_TRY(df_check_alike("stream's new frame", frame, &last->last_frame, 0, error));
        DF_TRY(df_check_output(&call, "flow", flow, DF_FLOW_BYTES, error));
    }
    const df_span span = df_measure_span(&call.job, frame);
    last->span = df_span_for_pair(last, &call.job, frame, span);
    if (work) {
        *work = (pair){.frames = {last->last_frame, *frame}, .flow = *flow, .span = last->span};
    }
    last->has_frame = true;
    last->last_frame = *frame;
    last->last_span = span;
    return DISFLOW_OK;
}

/* If the system refuses a thread, fewer serve. */
static disflow_status start_workers(disflow_stream *stream, const disflow_image *first, int count,
                                    disflow_error *error) {
    for (int i = 0; i < count; i++) {
        worker *next = &stream->workers[i];
        df_call call;
        DF_TRY(df_copy_context(stream->context, &next->context, error));
        DF_TRY(df_plan_call(next->context, first, DF_FOR_FLOW, &call, error));
        DF_TRY(df_reserve_call(&call, next->context->pyramids, &stream->pyramids->pyramid, error));
        for (int k = 1; i == 0 && k <= stream->depth; k++) {
            DF_TRY(df_reserve_pyramid(&stream->pyramids[k].pyramid, &call.job, &stream->allocator,
                                      error));
        }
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
    const size_t pyramids = (size_t)(depth + 1) * sizeof(shared_pyramid);
    const size_t size = sizeof(disflow_stream) + pyramids + (size_t)depth * sizeof(pair);
    df_buffer memory = {0};
    DF_TRY(df_reserve(&memory, allocator, size, error));
    disflow_stream *stream = *out = memset(memory.start, 0, size);
    stream->own_memory = memory;
    stream->allocator = *allocator;
    stream->depth = depth;
    stream->forks = df_fork_count();
    stream->pyramids = (void *)(stream + 1);
    stream->pairs = (void *)(stream->pyramids + depth + 1);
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
    const int workers = context->settings.use_last_flow ? 1 : threads->count;
    if (depth == 0) {
        const bool is_large =
            (int64_t)first->width * first->height * workers > MOST_PIXELS_SIDE_BY_SIDE;
        depth = workers == 1 || is_large ? 1 : PAIRS_PER_THREAD * workers;
    }
    DF_TRY(allocate_stream(&context->allocator, depth, out, error));
    disflow_stream *stream = *out;
    DF_TRY(df_copy_context(context, &stream->context, error));
    if (df_min(workers, depth) > 1) {
        DF_TRY(start_workers(stream, first, df_min(workers, depth), error));
    }
    if (stream->started > 0) {
        return admit(stream->context, first, NULL, NULL, error);
    }
    DF_TRY(df_copy_threads(context, stream->context, error));
    return df_push_borrowed(stream->context, first, NULL, error);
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
    disflow_context *context = stream->context;
    pair *work = &stream->pairs[stream->sent % stream->depth];
    df_lock(context, NULL);
    const disflow_status status = stream->started > 0
                                      ? admit(context, frame, flow, work, &work->error)
                                      : df_push_borrowed(context, frame, flow, &work->error);
    work->status = df_unlock(context, status);
    work->quality = status == DISFLOW_OK ? context->match_quality : NAN;
    df_enter(&stream->mutex);
    work->is_done = status != DISFLOW_OK || stream->started == 0;
    if (!work->is_done) {
        work->pyramids[0] = &stream->pyramids[stream->good_pairs++ % (stream->depth + 1)];
        work->pyramids[1] = &stream->pyramids[stream->good_pairs % (stream->depth + 1)];
        work->pyramids[1]->state = AWAITED;
        work->pyramids[1]->span = work->span;
    }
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
    for (int i = 0; i <= stream->depth; i++) {
        df_release(&stream->pyramids[i].pyramid.memory, &allocator);
    }
    disflow_destroy(stream->context);
    df_destroy_condition(&stream->has_work);
    df_destroy_condition(&stream->has_progress);
    df_destroy_mutex(&stream->mutex);
    df_buffer own_memory = stream->own_memory;
    df_release(&own_memory, &allocator);
}
