/* Streams with a depth, against a context's own stream. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#if !defined(_WIN32)
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "base/sample.h"
#include "check.h"

enum { WIDTH = 200, HEIGHT = 120, FRAMES = 10, FLOW_BYTES = 8, CUT = 7 };

typedef struct clip {
    disflow_image frames[FRAMES];
    disflow_map expected[FRAMES], found[FRAMES]; /* of the pair that ends at each */
    double qualities[FRAMES];
} clip;

/* A pan in which the light falls, pixels stick for two frames, and the scene is cut. */
static disflow_image frame_at(int index, disflow_depth depth) {
    const disflow_image scene =
        textured_image(WIDTH, HEIGHT, 1, 2.5 * index, index < CUT ? -index : 517);
    const disflow_map frame = new_map(WIDTH, HEIGHT, df_depth_bytes(depth));
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        const bool is_stuck = (index == 4 || index == 5) && i % 97 == 0;
        const int grey =
            is_stuck ? 255 : df_image_row(&scene, i / WIDTH)[i % WIDTH] / (index < 2 ? 1 : 2);
        if (depth == DISFLOW_U8) {
            ((uint8_t *)frame.data)[i] = (uint8_t)grey;
        } else {
            df_write_float(frame.data, i, (float)grey);
        }
    }
    return (disflow_image){frame.data, WIDTH, HEIGHT, frame.stride, depth, 1};
}

static clip film(disflow_context *context, disflow_depth depth) {
    clip all;
    for (int i = 0; i < FRAMES; i++) {
        all.frames[i] = frame_at(i, depth);
        all.expected[i] = new_map(WIDTH, HEIGHT, FLOW_BYTES);
        all.found[i] = new_map(WIDTH, HEIGHT, FLOW_BYTES);
        if (disflow_stream_push(context, &all.frames[i], &all.expected[i], &(int){0}, NULL)) {
            abort();
        }
        all.qualities[i] = disflow_match_quality(context);
    }
    return all;
}

static void in_turn(void *user, int count, void (*task)(void *, int), void *argument) {
    (void)user;
    for (int i = 0; i < count; i++) {
        task(argument, i);
    }
}

/* With a parallel-for of its own, it may have more threads than the machine has cores. */
static disflow_context *new_context(int preset, int threads) {
    disflow_context *context = NULL;
    if (disflow_create(preset, &context, NULL) ||
        disflow_set_threads(context, threads, in_turn, NULL, NULL)) {
        abort();
    }
    return context;
}

static bool receives(disflow_stream *stream, const clip *all, int end) {
    double quality = NAN;
    return disflow_stream_receive(stream, &quality, NULL) == DISFLOW_OK &&
           quality == all->qualities[end] &&
           memcmp(all->found[end].data, all->expected[end].data, WIDTH * HEIGHT * FLOW_BYTES) == 0;
}

static void every_depth_gives_the_bits_of_one_pair_at_a_time(void) {
    for (int variant = 0; variant < 12; variant++) {
        disflow_context *context = new_context(variant % 4, 1 + variant % 5);
        disflow_set(context, DISFLOW_USE_LAST_FLOW, variant == 9, NULL);
        const disflow_map mask = new_map(WIDTH, HEIGHT, 1);
        memset(mask.data, 1, WIDTH * (HEIGHT - 30));
        disflow_set_mask(context, variant % 6 == 2 ? &mask : NULL, NULL);
        const clip all = film(context, variant % 3 ? DISFLOW_U8 : DISFLOW_F32);
        disflow_stream *stream = NULL;
        CHECK(disflow_open_stream(context, all.frames, variant % 7, &stream, NULL) == DISFLOW_OK,
              "variant %d", variant);
        disflow_destroy(context);
        int wrong = 0;
        for (int sent = 1, received = 1; received < FRAMES;) {
            if (sent < FRAMES && disflow_stream_pending(stream) < disflow_stream_depth(stream)) {
                wrong += disflow_stream_send(stream, &all.frames[sent], &all.found[sent], NULL) !=
                         DISFLOW_OK;
                sent++;
            } else {
                wrong += !receives(stream, &all, received++);
            }
        }
        disflow_close_stream(stream);
        CHECK(wrong == 0, "variant %d has %d wrong pairs", variant, wrong);
        CHECK(all.qualities[CUT] < DISFLOW_CUT_QUALITY && all.qualities[1] > 0.5, "variant %d",
              variant);
        release_guarded();
    }
}

static void an_error_arrives_with_its_own_pair(void) {
    for (int threads = 1; threads <= 3; threads++) {
        disflow_context *context = new_context(DISFLOW_PRESET_FAST, threads);
        const clip all = film(context, DISFLOW_U8);
        disflow_image narrow = all.frames[2];
        narrow.width--;
        disflow_stream *stream = NULL;
        disflow_error error;
        disflow_open_stream(context, all.frames, 4, &stream, NULL);
        bool is_right =
            disflow_stream_receive(stream, NULL, &error) && strstr(error.message, "no pair");
        is_right &= !disflow_stream_send(stream, &all.frames[1], &all.found[1], NULL);
        is_right &= !disflow_stream_send(stream, &narrow, &all.found[0], NULL);
        is_right &= !disflow_stream_send(stream, &all.frames[2], NULL, NULL);
        is_right &= !disflow_stream_send(stream, &all.frames[2], &all.found[2], NULL);
        is_right &= disflow_stream_send(stream, &all.frames[3], &all.found[3], &error) &&
                    strstr(error.message, "full");
        is_right &= disflow_stream_is_due(stream) && receives(stream, &all, 1);
        is_right &=
            disflow_stream_receive(stream, NULL, &error) && strstr(error.message, "mismatch");
        is_right &= disflow_stream_receive(stream, NULL, &error) && strstr(error.message, "flow");
        is_right &= receives(stream, &all, 2) && !disflow_stream_is_due(stream);
        disflow_close_stream(stream);
        is_right &= disflow_open_stream(context, all.frames, -1, &stream, &error) && !stream;
        disflow_destroy(context);
        CHECK(is_right, "on %d threads; the last message is: %s", threads, error.message);
    }
}

typedef struct heap {
    int calls, live, fail_at;
} heap;

static void *heap_allocate(void *user, size_t bytes) {
    heap *state = user;
    const bool fails = ++state->calls == state->fail_at;
    state->live += !fails;
    return fails ? NULL : malloc(bytes);
}

static void heap_release(void *user, void *block) {
    ((heap *)user)->live--;
    free(block);
}

static disflow_context *context_on(heap *state, int preset) {
    disflow_context *context = NULL;
    disflow_create_with_allocator(preset, &(disflow_allocator){heap_allocate, heap_release, state},
                                  &context, NULL);
    return context;
}

/* The frames are unmapped right after, so a worker that went on would crash. */
static void closing_early_is_safe_and_only_opening_allocates(void) {
    for (int fail_at = 2, is_open = 0; !is_open; fail_at++) {
        heap state = {.fail_at = fail_at};
        disflow_context *context = context_on(&state, DISFLOW_PRESET_MEDIUM);
        disflow_set_threads(context, 2, in_turn, NULL, NULL);
        const disflow_image frame = frame_at(0, DISFLOW_U8);
        disflow_stream *stream = NULL;
        const disflow_status status = disflow_open_stream(context, &frame, 4, &stream, NULL);
        is_open = status == DISFLOW_OK;
        const int calls = state.calls;
        for (int i = 0; is_open && i < 4; i++) {
            const disflow_map flow = new_map(WIDTH, HEIGHT, FLOW_BYTES);
            disflow_stream_send(stream, &frame, &flow, NULL);
        }
        disflow_stream_receive(stream, NULL, NULL);
        disflow_close_stream(stream);
        release_guarded();
        disflow_destroy(context);
        CHECK(is_open ? fail_at > 10 : status == DISFLOW_OUT_OF_MEMORY, "allocation %d", fail_at);
        CHECK(state.live == 0 && state.calls == calls, "%d blocks leaked", state.live);
    }
}

static void only_opening_a_follower_allocates(void) {
    for (int fail_at = 2, is_open = 0; !is_open; fail_at++) {
        heap state = {.fail_at = fail_at};
        disflow_context *context = context_on(&state, DISFLOW_PRESET_MEDIUM);
        disflow_image frame = frame_at(0, DISFLOW_U8);
        disflow_follower *follower = NULL;
        const disflow_status status = disflow_open_follower(context, &frame, &follower, NULL);
        disflow_destroy(context);
        is_open = status == DISFLOW_OK;
        const int calls = state.calls;
        int failures = 0;
        for (int i = 1; is_open && i < 4; i++) {
            release_guarded(); /* unmaps the frame before */
            frame = frame_at(i, DISFLOW_U8);
            failures += disflow_follow(follower, &frame, NULL, NULL, &(int){0}, NULL) != DISFLOW_OK;
        }
        disflow_close_follower(follower);
        CHECK(is_open ? fail_at > 8 && failures == 0 : status == DISFLOW_OUT_OF_MEMORY,
              "allocation %d", fail_at);
        CHECK(state.live == 0 && state.calls == calls, "%d blocks leaked", state.live);
    }
}

static void a_mask_follower_outlives_any_failed_allocation(void) {
    for (int fail_at = 2, is_done = 0; !is_done; fail_at++) {
        heap state = {.fail_at = fail_at};
        disflow_context *context = context_on(&state, DISFLOW_PRESET_FAST);
        const disflow_image frame = frame_at(0, DISFLOW_U8);
        const disflow_map labels = new_map(frame.width, frame.height, 1);
        memset(labels.data, 1, (size_t)frame.width * (size_t)frame.height);
        const disflow_image mask = {labels.data,   frame.width, frame.height,
                                    labels.stride, DISFLOW_U8,  1};
        disflow_mask_follower *follower = NULL;
        disflow_status status = disflow_open_mask_follower(context, &frame, &mask, &follower, NULL);
        disflow_destroy(context);
        status = status ? status : disflow_follow_mask(follower, &frame, &labels, &(int){0}, NULL);
        disflow_close_mask_follower(follower);
        release_guarded();
        is_done = status == DISFLOW_OK;
        CHECK(is_done ? fail_at > 12 : status == DISFLOW_OUT_OF_MEMORY, "allocation %d", fail_at);
        CHECK(state.live == 0, "%d blocks leaked", state.live);
    }
}

#if !defined(_WIN32)
static void a_forked_child_is_refused_and_does_not_hang(void) {
    disflow_context *context = new_context(DISFLOW_PRESET_FAST, 2);
    const clip all = film(context, DISFLOW_U8);
    disflow_stream *stream = NULL;
    disflow_open_stream(context, all.frames, 0, &stream, NULL);
    disflow_stream_send(stream, &all.frames[1], &all.found[1], NULL);
    const pid_t child = fork();
    if (child == 0) {
        alarm(120);
        const bool is_refused = disflow_stream_receive(stream, NULL, NULL) != DISFLOW_OK;
        disflow_close_stream(stream);
        _exit(!is_refused);
    }
    int status = -1;
    waitpid(child, &status, 0);
    const bool goes_on = receives(stream, &all, 1);
    disflow_close_stream(stream);
    disflow_destroy(context);
    CHECK(status == 0 && goes_on, "the child ended with status %d", status);
}
#endif

int main(void) {
    RUN(every_depth_gives_the_bits_of_one_pair_at_a_time);
    RUN(an_error_arrives_with_its_own_pair);
    RUN(closing_early_is_safe_and_only_opening_allocates);
    RUN(only_opening_a_follower_allocates);
    RUN(a_mask_follower_outlives_any_failed_allocation);
#if !defined(_WIN32)
    if (getenv("DISFLOW_TEST_NO_FORK")) {
        check_skip("a_forked_child_is_refused_and_does_not_hang",
                   "this tool cannot fork with threads");
    } else {
        RUN(a_forked_child_is_refused_and_does_not_hang);
    }
#endif
    return check_finish();
}
