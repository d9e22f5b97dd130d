// Time on several cores.
#include <disflow/disflow.h>

#include "race.hpp"

namespace {

class Threads : public Timed {};

// The peer is one thread.
TEST_P(Threads, two) {
    const auto on = [&](int threads) {
        return [threads, run = running(makeMethod(name()))](const Scene &scene) {
            if (cv::getNumThreads() != threads) {
                cv::setNumThreads(threads);
            }
            run(scene);
        };
    };
    const auto all = scenes();
    std::vector<double> times[2];
    const Action actions[2] = {on(1), on(2)};
    for (double elapsed = 0;
         wantsSample(times[0].size(), elapsed) && (times[0].size() < 3 || elapsed < 4000);) {
        for (int side = 0; side < 2; side++) {
            elapsed += millisecondsOf([&] { actions[side](all.back()); });
            times[side].push_back(
                millisecondsOf([&] { std::for_each(all.begin(), all.end(), actions[side]); }) /
                static_cast<double>(all.size()));
            elapsed += times[side].back() * static_cast<double>(all.size());
        }
    }
    recordSamples(times[1]);
    record("peer_ms", medianOf(times[0]));
    record("speed_up", medianOf(times[0]) / medianOf(times[1]));
}

// Runs the tasks one after another, and adds up the time that as many cores would have saved.
void runInTurn(void *savedMs, int count, void (*task)(void *, int), void *argument) {
    constexpr double kHandoverMs = 0.002;
    const double all = millisecondsOf([&] {
        for (int i = 0; i < count; i++) {
            task(argument, i);
        }
    });
    *static_cast<double *>(savedMs) += all - all / count - kHandoverMs;
}

class Simulated : public Timed {};

TEST_P(Simulated, eightCores) {
    disflow_context *context = nullptr;
    ASSERT_EQ(disflow_create(presetOf(name()), &context, nullptr), DISFLOW_OK);
    const auto all = scenes();
    const cv::Mat flow(all[0].first.size(), CV_32FC2);
    const disflow_map map{flow.data, flow.cols, flow.rows, static_cast<ptrdiff_t>(flow.step)};
    const auto calc = [&](const Scene &scene) {
        const disflow_image first{scene.first.data, flow.cols, flow.rows, flow.cols, DISFLOW_U8, 1};
        const disflow_image second{scene.second.data, flow.cols,  flow.rows,
                                   flow.cols,         DISFLOW_U8, 1};
        EXPECT_EQ(disflow_calc(context, &first, &second, nullptr, &map, nullptr), DISFLOW_OK);
    };
    std::vector<double> times[2];
    for (double elapsed = 0;
         wantsSample(times[0].size(), elapsed) && (times[0].size() < 3 || elapsed < 4000);) {
        for (int side = 0; side < 2; side++) {
            double savedMs = 0;
            disflow_set_threads(context, side == 0 ? 1 : 8, runInTurn, &savedMs, nullptr);
            const double spent =
                millisecondsOf([&] { std::for_each(all.begin(), all.end(), calc); });
            times[side].push_back((spent - savedMs) / static_cast<double>(all.size()));
            elapsed += spent;
        }
    }
    disflow_destroy(context);
    recordSamples(times[1]);
    record("speed_up", medianOf(times[0]) / medianOf(times[1]));
}

PERF_CASES(Paper, Threads, testing::Combine(ours(), names("1024x436")));
PERF_CASES(Sizes, Threads, testing::Combine(quick(), names("320x240", "640x480", "1920x1080")));
PERF_CASES(Sizes, Simulated,
           testing::Combine(names("ultrafast", "fast", "medium", "accurate"),
                            names("1024x436", "1920x1080")));

} // namespace
