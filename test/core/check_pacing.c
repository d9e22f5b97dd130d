/* When threads are used, on imagined clocks. */
#include "base/pacing.h"
#include "check.h"

static void threads_rest_only_while_they_lose_time(void) {
    df_pacing pacing = {0};
    double now = 100;
    for (int step = 0; step < 1000; step++) { /* a stall of 5 ms now and then, among gains */
        now += 1e-3;
        df_book_step(&pacing, now, 1e-3 + (step % 100 == 99 ? 5e-3 : -1e-4), 1e-3);
        CHECK(!df_threads_rest(&pacing, now, 1e-3), "step %d", step);
    }
    for (int idle = 0; idle <= 10; idle += 10) { /* the caller's own time, over that of a step */
        double lost = 0;
        for (int step = 0; step < 100000; step++) { /* a stall in every fifth step */
            now += 1e-4 * (1 + idle);
            if (!df_threads_rest(&pacing, now, 1e-4)) {
                const double loss = step % 5 ? -1e-5 : 3e-4;
                lost += loss;
                df_book_step(&pacing, now, 1e-4 + loss, 1e-4);
            }
        }
        CHECK(lost > 0 && lost < 0.4, "%g of 10 seconds were lost", lost);
    }
    CHECK(!df_threads_rest(&pacing, now + 1, 1e-4), "they never return");
}

/* The mean time of calls that take 1 ms alone, or that many with threads, whose steps all seem to
 * gain. Every tenth is interrupted, if hiccups are asked for, and that does not count. */
static double mean_milliseconds(df_pacing *pacing, int calls, double shared, bool has_hiccups) {
    double sum = 0;
    for (int call = 0; call < calls; call++) {
        df_announce_call(pacing, 1);
        const bool is_alone = df_threads_rest(pacing, 100, 1e-3);
        if (!is_alone) {
            df_book_step(pacing, 100, 1e-3 * shared, 1.9e-3 * shared);
        }
        sum += is_alone ? 1 : shared;
        df_book_call(pacing,
                     1e-3 * (is_alone ? 1 : shared) + (has_hiccups && call % 10 == 3) * 5e-3);
    }
    return sum / calls;
}

static void calls_go_the_faster_way(void) {
    static const double shared[] = {0.15, 0.55, 0.9, 1, 1.1, 1.4, 3};
    for (int i = 0; i < 2 * (int)(sizeof shared / sizeof *shared); i++) {
        const double best = shared[i / 2] < 1 ? shared[i / 2] : 1;
        const double mean = mean_milliseconds(&(df_pacing){0}, 10000, shared[i / 2], i % 2);
        CHECK(mean < 1.025 * best, "%g ms, where threads take %g", mean, shared[i / 2]);
    }
}

static void threads_return_once_they_gain_again(void) {
    df_pacing pacing = {0};
    mean_milliseconds(&pacing, 1000, 1.4, false);
    mean_milliseconds(&pacing, 200, 0.6, false);
    const double mean = mean_milliseconds(&pacing, 1000, 0.6, false);
    CHECK(mean < 0.62, "%g ms", mean);
}

static void another_workload_starts_with_threads(void) {
    df_pacing pacing = {0};
    mean_milliseconds(&pacing, 50, 1.4, false);
    CHECK(df_threads_rest(&pacing, 100, 1e-3), "threads are kept");
    df_announce_call(&pacing, 2);
    CHECK(!df_threads_rest(&pacing, 100, 1e-3), "threads are not tried");
}

/* Calls take 4 ms alone and 2.5 ms with threads. The first stalls for 2 ms more. */
static void long_calls_bear_a_stall(void) {
    df_pacing pacing = {0};
    df_book_call(&pacing, 4e-3);
    for (int call = 0; call < 5; call++) {
        CHECK(!df_threads_rest(&pacing, 100, 4e-3), "call %d", call);
        const double stall = call == 0 ? 2e-3 : 0;
        df_book_step(&pacing, 100, stall + 1e-5, 1e-5);
        df_book_step(&pacing, 100, 2.5e-3, 4e-3);
        df_book_call(&pacing, 2.5e-3 + stall);
    }
}

static void a_rest_is_not_taken_for_slow_threads(void) {
    df_pacing pacing = {0};
    df_announce_call(&pacing, 1);
    df_book_step(&pacing, 100, 1e-6, 2e-6);
    df_book_step(&pacing, 100, 5e-4, 1e-5);
    while (df_threads_rest(&pacing, 100, 1e-3)) {
        CHECK(pacing.rest > 0, "the trial has given them up");
        df_book_call(&pacing, 1e-3);
    }
}

int main(void) {
    RUN(threads_rest_only_while_they_lose_time);
    RUN(calls_go_the_faster_way);
    RUN(threads_return_once_they_gain_again);
    RUN(another_workload_starts_with_threads);
    RUN(long_calls_bear_a_stall);
    RUN(a_rest_is_not_taken_for_slow_threads);
    return check_finish();
}
