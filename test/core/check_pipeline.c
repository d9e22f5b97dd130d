/* The whole pipeline through the C API: results, threads, memory and errors. */
#include <fenv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if !defined(_WIN32)
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "base/sample.h"
#include "base/system.h"
#include "check.h"

enum { WIDTH = 328, HEIGHT = 243, FLOW_BYTES = 8 };

static const int presets[] = {0, 1, 2, 3, 11, 12, 13, 14};

typedef struct pair {
    disflow_image first, second;
    disflow_map flow, other;
} pair;

static pair new_pair(int width, int height) {
    return (pair){textured_image(width, height, 1, 0, 0),
                  textured_image(width, height, 1, 5.5, -3.25), new_map(width, height, FLOW_BYTES),
                  new_map(width, height, FLOW_BYTES)};
}

static disflow_context *new_context(int preset) {
    disflow_context *context = NULL;
    if (disflow_create(preset, &context, NULL) != DISFLOW_OK) {
        abort();
    }
    return context;
}

static disflow_status calc(disflow_context *context, const pair *frames, const disflow_map *flow) {
    return disflow_calc(context, &frames->first, &frames->second, NULL, flow, NULL);
}

static bool flows_equal(const pair *frames) {
    return memcmp(frames->flow.data, frames->other.data,
                  (size_t)(frames->flow.stride * frames->flow.height)) == 0;
}

/* Whether a call succeeds, and gives again what frames->flow holds. */
static bool repeats_flow(disflow_context *context, const pair *frames) {
    memset(frames->other.data, 0xff, (size_t)(frames->other.stride * frames->other.height));
    return calc(context, frames, &frames->other) == DISFLOW_OK && flows_equal(frames);
}

static void the_expected_instruction_set_runs(void) {
    disflow_context *context = new_context(DISFLOW_PRESET_FAST);
    const char *name = disflow_instruction_set(context);
    disflow_destroy(context);
    const char *cap = getenv("DISFLOW_CPU");
    const char *expected = "scalar";
#if defined(__x86_64__) && defined(__linux__)
    if (__builtin_cpu_supports("avx512bw") && (!cap || strcmp(cap, "avx512") == 0)) {
        expected = "avx512";
    } else if (__builtin_cpu_supports("avx2") && !(cap && strcmp(cap, "sse4") == 0)) {
        expected = "avx2";
    } else if (__builtin_cpu_supports("sse4.1")) {
        expected = "sse4";
    }
#elif defined(__x86_64__) /* where the compiler cannot be asked, the tests need AVX2 */
    expected = cap ? cap : strcmp(name, "avx512") == 0 ? name : "avx2";
#elif defined(__ARM_FP)
    expected = "neon";
#endif
    CHECK(strcmp(name, cap && strcmp(cap, "scalar") == 0 ? cap : expected) == 0, "%s runs", name);
    printf("       running on %s\n", name);
}

static void every_preset_finds_a_shift(void) {
    const pair frames = new_pair(WIDTH, HEIGHT);
    for (int i = 0; i < COUNT_OF(presets); i++) {
        disflow_context *context = new_context(presets[i]);
        CHECK(calc(context, &frames, &frames.flow) == DISFLOW_OK, "preset %d", presets[i]);
        disflow_destroy(context);
        double error = 0;
        for (const float *at = frames.flow.data, *end = at + 2L * WIDTH * HEIGHT; at < end;
             at += 2) {
            error += hypot(at[0] - 5.5, at[1] + 3.25) / (WIDTH * HEIGHT);
        }
        CHECK(error < (presets[i] == 11 || presets[i] == 12 ? 0.5 : 0.2), "preset %d is off by %g",
              presets[i], error);
    }
}

typedef struct share {
    void (*task)(void *, int);
    void *argument;
    int index;
} share;

static void run_share(void *argument) {
    const share *work = argument;
    work->task(work->argument, work->index);
}

static void thread_per_task(void *splits, int count, void (*task)(void *, int), void *argument) {
    df_thread threads[16];
    share shares[16];
    for (int i = 0; i < count; i++) {
        shares[i] = (share){task, argument, i};
        threads[i] = (df_thread){.run = run_share, .argument = &shares[i]};
        if (!df_start_thread(&threads[i])) {
            abort();
        }
    }
    for (int i = 0; i < count; i++) {
        df_join_thread(&threads[i]);
    }
    ++*(int *)splits;
}

static void every_thread_count_gives_the_same_bits(void) {
    const pair frames = getenv("DISFLOW_TEST_SMALL") ? new_pair(521, 411) : new_pair(901, 603);
    static const int chosen[] = {DISFLOW_PRESET_ULTRAFAST, DISFLOW_PRESET_MEDIUM,
                                 DISFLOW_PRESET_ACCURATE, DISFLOW_PRESET_FAST};
    for (int i = 0; i < COUNT_OF(chosen); i++) {
        disflow_context *context = new_context(chosen[i]);
        disflow_set(context, DISFLOW_USE_FORWARD_BACKWARD_MERGING, chosen[i] == DISFLOW_PRESET_FAST,
                    NULL);
        CHECK(calc(context, &frames, &frames.flow) == DISFLOW_OK, "preset %d", chosen[i]);
        for (int threads = 2; threads <= 16; threads += threads == 2 ? 5 : threads == 7 ? 1 : 8) {
            int splits = 0;
            disflow_set_threads(context, threads, thread_per_task, &splits, NULL);
            CHECK(repeats_flow(context, &frames) && splits > 0,
                  "preset %d on %d threads, %d splits", chosen[i], threads, splits);
        }
        disflow_set_threads(context, 3, NULL, NULL, NULL);
        CHECK(repeats_flow(context, &frames), "preset %d on the built-in threads", chosen[i]);
        disflow_destroy(context);
    }
}

typedef struct sharer {
    disflow_context *context;
    pair frames;
    int wrong;
} sharer;

/* With an occlusion mask, the finest flow is stored and then upscaled. */
static void a_flow_written_as_it_is_made_is_the_same(void) {
    static const int sizes[][2] = {{WIDTH, HEIGHT}, {67, 130}, {130, 66}, {40, 3}, {13, 1}};
    for (int i = 0; i < 6 * COUNT_OF(sizes); i++) {
        const int width = sizes[i / 6][0], height = sizes[i / 6][1];
        const pair frames = new_pair(width, height);
        const disflow_map hidden = new_map(width, height, 1);
        disflow_context *context = new_context(presets[1 + i % 6]);
        int splits = 0;
        disflow_set_threads(context, 1 + i % 2 * 4, thread_per_task, &splits, NULL);
        CHECK(disflow_calc_two_way(context, &frames.first, &frames.second, &frames.flow, NULL,
                                   &hidden, NULL, NULL) == DISFLOW_OK &&
                  repeats_flow(context, &frames),
              "preset %d at %dx%d", presets[1 + i % 6], width, height);
        disflow_destroy(context);
        release_guarded();
    }
}

/* A flow of this size is written past the caches, by the densification. */
static void a_large_flow_is_the_same_too(void) {
    const pair frames = new_pair(1600, 950);
    const disflow_map hidden = new_map(1600, 950, 1);
    disflow_context *context = new_context(DISFLOW_PRESET_FAST);
    int splits = 0;
    disflow_set_threads(context, 3, thread_per_task, &splits, NULL);
    CHECK(disflow_calc_two_way(context, &frames.first, &frames.second, &frames.flow, NULL, &hidden,
                               NULL, NULL) == DISFLOW_OK &&
              repeats_flow(context, &frames),
          "it differs");
    disflow_destroy(context);
}

static disflow_image grey_copy(const disflow_image *colour) {
    const disflow_map grey = new_map(colour->width, colour->height, 1);
    for (int i = 0; i < grey.width * grey.height; i++) {
        df_map_row(&grey, i / grey.width)[i % grey.width] = (uint8_t)df_whole_sample(
            df_image_row(colour, i / grey.width), i % grey.width, DISFLOW_U8, colour->channels, -1);
    }
    return (disflow_image){grey.data, grey.width, grey.height, grey.stride, DISFLOW_U8, 1};
}

static void colour_frames_give_the_flow_of_their_luma(void) {
    for (int i = 0; i < 8; i++) {
        const int width = 128 + 21 * i, channels = 3 + i / 4;
        pair frames = new_pair(width, 90);
        frames.first = textured_image(width, 90, channels, 0, 0);
        frames.second = textured_image(width, 90, channels, 2.5, 1.25);
        disflow_context *context = new_context(presets[i % 4]);
        CHECK(calc(context, &frames, &frames.flow) == DISFLOW_OK, "%d channels", channels);
        frames.first = grey_copy(&frames.first);
        frames.second = grey_copy(&frames.second);
        CHECK(repeats_flow(context, &frames), "preset %d, %d channels", presets[i % 4], channels);
        disflow_destroy(context);
    }
}

static void calc_repeatedly(void *argument, int index) {
    sharer *user = (sharer *)argument + index;
    for (int i = 0; i < 10; i++) {
        user->wrong += !repeats_flow(user->context, &user->frames);
    }
}

static void two_threads_can_share_a_context(void) {
    disflow_context *context = new_context(DISFLOW_PRESET_FAST);
    sharer users[2] = {{context, new_pair(160, 120), 0}, {context, new_pair(97, 131), 0}};
    calc(context, &users[0].frames, &users[0].frames.flow);
    calc(context, &users[1].frames, &users[1].frames.flow);
    int splits = 0;
    thread_per_task(&splits, 2, calc_repeatedly, users);
    disflow_destroy(context);
    CHECK(users[0].wrong + users[1].wrong == 0, "some results were wrong");
}

typedef struct heap {
    int calls, live, fail_at;
} heap;

static void *heap_allocate(void *user, size_t bytes) {
    heap *state = user;
    if (++state->calls == state->fail_at) {
        return NULL;
    }
    state->live++;
    return malloc(bytes);
}

static void heap_release(void *user, void *block) {
    ((heap *)user)->live--;
    free(block);
}

/* Uses every buffer that a context has. */
static disflow_status use_everything(disflow_context *context, const pair *frames,
                                     const disflow_map *flow, disflow_error *error) {
    disflow_image deep = frames->first;
    deep.depth = DISFLOW_U16;
    deep.width /= 2;
    const disflow_map narrow = {flow->data, deep.width, deep.height, flow->stride};
    int has_flow = 0;
    disflow_status status = disflow_set(context, DISFLOW_USE_LAST_FLOW, 1, error);
    for (int i = 0; i < 3 && status == DISFLOW_OK; i++) {
        status = disflow_stream_push(context, &deep, &narrow, &has_flow, error);
    }
    return status != DISFLOW_OK ? status
                                : disflow_calc_two_way(context, &frames->first, &frames->second,
                                                       flow, NULL, NULL, NULL, error);
}

static void each_allocation_may_fail_and_none_is_repeated(void) {
    const pair frames = new_pair(128, 64);
    int allocations = 0;
    for (int fail_at = 0; fail_at <= allocations; fail_at++) {
        heap state = {.fail_at = fail_at};
        disflow_context *context = NULL;
        disflow_error error;
        const disflow_map *flow = fail_at ? &frames.other : &frames.flow;
        memset(flow->data, 0xff, (size_t)(flow->stride * flow->height));
        disflow_status status = disflow_create_with_allocator(
            1, &(disflow_allocator){heap_allocate, heap_release, &state}, &context, &error);
        status = status != DISFLOW_OK ? status : use_everything(context, &frames, flow, &error);
        allocations = fail_at ? allocations : state.calls;
        CHECK(fail_at ? status == DISFLOW_OUT_OF_MEMORY && strstr(error.message, "memory")
                      : status == DISFLOW_OK,
              "allocation %d", fail_at);
        if (context) {
            CHECK(use_everything(context, &frames, flow, NULL) == DISFLOW_OK &&
                      (!fail_at || flows_equal(&frames)),
                  "after failure %d", fail_at);
            const int calls = state.calls;
            CHECK(
                use_everything(context, &frames, flow, NULL) == DISFLOW_OK && state.calls == calls,
                "it allocated again");
        }
        disflow_destroy(context);
        CHECK(state.live == 0, "%d blocks leaked", state.live);
    }
    CHECK(allocations >= 8, "only %d allocations were tried", allocations);
}

static void the_callers_rounding_mode_neither_matters_nor_changes(void) {
    const pair frames = new_pair(96, 64);
    disflow_context *context = new_context(DISFLOW_PRESET_FAST);
    calc(context, &frames, &frames.flow);
    fesetround(FE_UPWARD);
    const bool same = repeats_flow(context, &frames);
    volatile float tiny = 1e-40F;
    volatile float sum = 1.0F + tiny; /* volatile, or it could be added after the next line */
    fesetround(FE_TONEAREST);
    const bool restored = sum > 1.0F; /* needs both upward rounding and denormals */
    disflow_destroy(context);
    CHECK(restored && same, "restored: %d", restored);
}

static bool keeps_denormals(void) {
    volatile float tiny = 1e-37F;
    return tiny / 1000 > 0;
}

/* Threads that start during a call inherit the mode of the thread that starts them. */
static void watch_the_mode(void *kept, int count, void (*task)(void *, int), void *argument) {
    for (int i = 0; i <= count; i++) {
        *(bool *)kept &= keeps_denormals();
        if (i < count) {
            task(argument, i);
        }
    }
}

static void the_hosts_threads_never_get_our_float_mode(void) {
    const pair frames = new_pair(WIDTH, HEIGHT);
    disflow_context *context = new_context(DISFLOW_PRESET_ACCURATE);
    bool kept = true;
    disflow_set_threads(context, 2, watch_the_mode, &kept, NULL);
    const disflow_status status = calc(context, &frames, &frames.flow);
    disflow_destroy(context);
    CHECK(status == DISFLOW_OK && kept && keeps_denormals(), "denormals were flushed");
}

#if !defined(_WIN32)
static void a_forked_child_computes_on_threads(void) {
    const pair frames = new_pair(WIDTH, HEIGHT);
    disflow_context *context = new_context(DISFLOW_PRESET_ACCURATE);
    disflow_set_threads(context, 3, NULL, NULL, NULL);
    calc(context, &frames, &frames.flow);
    const pid_t child = fork();
    if (child == 0) {
        alarm(120);
        const bool same = repeats_flow(context, &frames);
        disflow_destroy(context);
        _exit(!same);
    }
    int status = -1;
    waitpid(child, &status, 0);
    const bool same = repeats_flow(context, &frames);
    disflow_destroy(context);
    CHECK(status == 0 && same, "the child ended with status %d", status);
}

static void note_mask(void *mask) { pthread_sigmask(SIG_SETMASK, NULL, mask); }

static void our_threads_take_faults_and_leave_other_signals_to_the_host(void) {
    sigset_t mask;
    df_thread thread = {.run = note_mask, .argument = &mask};
    CHECK(df_start_thread(&thread), "no thread");
    df_join_thread(&thread);
    CHECK(!sigismember(&mask, SIGSEGV) && !sigismember(&mask, SIGBUS), "faults are blocked");
    CHECK(sigismember(&mask, SIGINT), "Ctrl-C is not blocked");
}
#endif

static void files_may_have_any_name_and_are_replaced(void) {
    const char *path = "fl\xc3\xb6w \xe6\xb5\x81.flo";
    const disflow_map map = new_map(5, 3, FLOW_BYTES);
    disflow_error error = {""};
    for (int i = 1; i <= 2; i++) {
        ((float *)map.data)[29] = (float)i;
        disflow_field field = {0};
        CHECK(disflow_write_flo(path, &map, &error) == DISFLOW_OK &&
                  disflow_read_field(path, &field, &error) == DISFLOW_OK,
              "%s", error.message);
        const float last = field.values[29];
        disflow_free_field(&field);
        CHECK(last == (float)i, "it holds %g", last);
    }
#if defined(_WIN32)
    CHECK(_wremove(L"fl\u00f6w \u6d41.flo") == 0, "it has another name");
#else
    CHECK(remove(path) == 0, "it has another name");
#endif
}

static void bad_buffers_are_refused_by_name(void) {
    const pair frames = new_pair(32, 32);
    const void *data = frames.first.data;
    const struct {
        disflow_image image;
        const char *words;
    } cases[] = {{{NULL, 32, 32, 32, DISFLOW_U8, 1}, "no data"},
                 {{data, 0, 32, 32, DISFLOW_U8, 1}, "empty"},
                 {{data, 32, 32, 31, DISFLOW_U8, 1}, "stride"},
                 {{data, 32, 32, PTRDIFF_MIN, DISFLOW_U8, 1}, "stride"},
                 {{data, 16, 32, 32, DISFLOW_U8, 2}, "channels"},
                 {{data, 32, 32, 32, (disflow_depth)9, 1}, "depth"},
                 {{data, 11, 11, 32, DISFLOW_U8, 1}, "too small"},
                 {{data, INT32_MAX, INT32_MAX, INT32_MAX, DISFLOW_U8, 1}, "too large"},
                 {{data, 32768, 8193, 32768, DISFLOW_U8, 1}, "too large"},
                 {{data, 31, 32, 32, DISFLOW_U8, 1}, "the flow is 32x32, but must be 31x32"}};
    disflow_context *context = new_context(DISFLOW_PRESET_FAST);
    disflow_error error;
    for (int i = 0; i < COUNT_OF(cases); i++) {
        const disflow_status status =
            disflow_calc(context, &cases[i].image, &cases[i].image, NULL, &frames.flow, &error);
        CHECK(status != DISFLOW_OK && strstr(error.message, cases[i].words), "case %d: %s", i,
              error.message);
    }
    CHECK(calc(NULL, &frames, &frames.flow) == DISFLOW_BAD_ARGUMENT &&
              calc(context, &frames, NULL) == DISFLOW_BAD_ARGUMENT,
          "NULL");
    CHECK(flows_equal(&frames) && calc(context, &frames, &frames.flow) == DISFLOW_OK,
          "the failures left a trace");
    disflow_destroy(context);
}

int main(void) {
    RUN(the_expected_instruction_set_runs);
    RUN(every_preset_finds_a_shift);
    RUN(every_thread_count_gives_the_same_bits);
    RUN(a_flow_written_as_it_is_made_is_the_same);
    RUN(a_large_flow_is_the_same_too);
    RUN(colour_frames_give_the_flow_of_their_luma);
    RUN(two_threads_can_share_a_context);
    RUN(each_allocation_may_fail_and_none_is_repeated);
    RUN(the_callers_rounding_mode_neither_matters_nor_changes);
    RUN(bad_buffers_are_refused_by_name);
    RUN(the_hosts_threads_never_get_our_float_mode);
    RUN(files_may_have_any_name_and_are_replaced);
#if !defined(_WIN32)
    RUN(our_threads_take_faults_and_leave_other_signals_to_the_host);
    if (getenv("DISFLOW_TEST_NO_FORK")) {
        check_skip("a_forked_child_computes_on_threads",
                   "this tool cannot start threads after a fork");
    } else {
        RUN(a_forked_child_computes_on_threads);
    }
#endif
    return check_finish();
}
