// Time and memory on one thread.
#include <disflow/disflow.h>

#include <fstream>
#include <opencv2/disflow.hpp>

#ifdef __GLIBC__
#include <malloc.h>
#endif
#include <opencv2/imgproc.hpp>

#include "../test/support/scenes.hpp"
#include "race.hpp"

namespace {

class Speed : public Timed {};

TEST_P(Speed, calc) {
    const Method peer = makeMethod(name() == "accurate" ? "deepflow" : "opencv-" + name());
    const bool affordable = name() != "accurate" || std::get<1>(GetParam()) == "1024x436";
    race(scenes(), running(makeMethod(name())),
         peer.algorithm && affordable ? running(peer) : nullptr);
}

class Sets : public Timed {};

// The lead under each cap below the CPU's own set. The peer keeps all that the CPU has.
TEST_P(Sets, lead) {
    const Method method = makeCappedMethod(name(), std::get<1>(GetParam()));
    if (!method.algorithm) {
        SKIP_TEST(kNoCap);
    }
    race(scenesOf("1024x436"), running(method), running(makeMethod("opencv-" + name())));
}

class Colour : public Timed {};

// OpenCV takes only grey, so it is timed with its conversion.
TEST_P(Colour, lead) {
    auto all = scenes();
    for (Scene &scene : all) {
        cv::cvtColor(scene.first, scene.first, cv::COLOR_GRAY2BGR);
        cv::cvtColor(scene.second, scene.second, cv::COLOR_GRAY2BGR);
    }
    race(all, running(makeMethod(name())),
         [peer = makeMethod("opencv-" + name()), grey = Scene()](const Scene &scene) mutable {
             cv::cvtColor(scene.first, grey.first, cv::COLOR_BGR2GRAY);
             cv::cvtColor(scene.second, grey.second, cv::COLOR_BGR2GRAY);
             running(peer)(grey);
         });
}

class Scenes : public Timed {};

TEST_P(Scenes, calc) {
    const std::string &kind = std::get<1>(GetParam());
    const cv::Size size(1024, 436);
    Scene scene = affineScene(size, cv::getRotationMatrix2D({512, 218}, 2, 1.03));
    if (kind == "still") { // a thing on a ninth of the frame moves
        scene = objectScene(size, {5, 2});
    }
    for (int y = 0; kind == "flicker" && y < size.height; y++) {
        scene.second.row(y) *= 0.9 + 0.1 * std::sin(y / 18.0);
    }
    for (cv::Mat *frame : {&scene.first, &scene.second}) {
        cv::Mat1s noise(size);
        cv::randn(noise, 0, 1);
        cv::add(*frame, noise, *frame, cv::noArray(), CV_8U);
    }
    race({scene}, running(makeMethod(name())), nullptr);
}

class Use : public Timed {};

TEST_P(Use, objectPerPair) {
    const auto afresh = [](const std::string &method) {
        return [method](const Scene &scene) { running(makeMethod(method))(scene); };
    };
    race(scenes(), afresh(name()), afresh("opencv-" + name()));
}

// A stream that goes back and forth between two frames; the peer is calc doing the same.
TEST_P(Use, stream) {
    const auto dis = cv::disflow::createDISOpticalFlow(presetOf(name()));
    const Scene scene = scenes()[0];
    std::vector<double> streamMs, calcMs;
    const auto calc = [&](const cv::Mat &from, const cv::Mat &to) {
        cv::Mat flow;
        dis->calc(from, to, flow);
    };
    const auto push = [&](const cv::Mat &frame) {
        cv::Mat flow;
        dis->calcNext(frame, flow);
    };
    for (double elapsed = 0; wantsSample(streamMs.size(), elapsed);
         elapsed += 2 * (streamMs.back() + calcMs.back())) {
        calcMs.push_back(millisecondsOf([&] {
                             calc(scene.first, scene.second), calc(scene.second, scene.first);
                         }) /
                         2);
        streamMs.push_back(millisecondsOf([&] { push(scene.second), push(scene.first); }) / 2);
    }
    recordSamples(streamMs);
    record("speed_up", medianOf(calcMs) / medianOf(streamMs));
}

class Floor : public testing::TestWithParam<std::string> {};

// Reads both frames and writes a flow, and does nothing else.
TEST_P(Floor, memory) {
    race(
        scenesOf(GetParam()),
        [](const Scene &scene) {
            const cv::Mat flow(scene.first.size(), CV_32FC2);
            std::memset(flow.data, cv::countNonZero(scene.first) + cv::countNonZero(scene.second),
                        flow.total() * flow.elemSize());
        },
        nullptr);
}

class Steps : public Timed {};

TEST_P(Steps, breakDown) {
    static const char *const stepNames[] = {"pyramid", "search", "densify",
                                            "refine",  "filter", "upscale"};
    disflow_context *context = nullptr;
    ASSERT_EQ(disflow_create(presetOf(name()), &context, nullptr), DISFLOW_OK);
    const auto all = scenes();
    const cv::Mat flow(all[0].first.size(), CV_32FC2);
    const disflow_map map{flow.data, flow.cols, flow.rows, static_cast<ptrdiff_t>(flow.step)};
    std::map<std::string, std::vector<double>> parts;
    std::vector<double> totals;
    for (double elapsed = 0; wantsSample(totals.size(), elapsed); elapsed += totals.back()) {
        const Scene &scene = all[totals.size() % all.size()];
        const disflow_image first{scene.first.data, flow.cols, flow.rows, flow.cols, DISFLOW_U8, 1};
        const disflow_image second{scene.second.data, flow.cols,  flow.rows,
                                   flow.cols,         DISFLOW_U8, 1};
        totals.push_back(millisecondsOf([&] {
            EXPECT_EQ(disflow_calc(context, &first, &second, nullptr, &map, nullptr), DISFLOW_OK);
        }));
        for (int step = 0; step <= DISFLOW_STEP_UPSCALE; step++) {
            for (int scale = -1; scale < 8; scale++) {
                const std::string key = stepNames[step] + (scale < 0 ? "" : std::to_string(scale));
                parts[key].push_back(
                    1e3 * disflow_step_seconds(context, static_cast<disflow_step>(step), scale));
            }
        }
    }
    recordSamples(totals);
    for (const auto &[key, values] : parts) {
        record(key, medianOf(values));
    }
    record("working_mib", static_cast<double>(disflow_memory_used(context)) / (1 << 20));
    disflow_destroy(context);
}

double statusMebibytes(const std::string &field) {
    std::ifstream status("/proc/self/status");
    for (std::string line; std::getline(status, line);) {
        if (line.rfind(field, 0) == 0) {
            return std::stod(line.substr(field.size())) / 1024;
        }
    }
    return NAN;
}

class Memory : public Timed {};

// How far the resident set grows during a first call, less the flow.
TEST_P(Memory, peak) {
    const Scene scene = scenes()[0];
    if (!makeMethod(name()).algorithm) {
        SKIP_TEST(kNoMethod);
    }
    static_cast<void>(makeMethod(name()).flow(scene.first(cv::Rect(0, 0, 320, 240)).clone(),
                                              scene.second(cv::Rect(0, 0, 320, 240)).clone()));
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush)) {
        SKIP_TEST("the peak cannot be reset on this system");
    }
    const double before = statusMebibytes("VmRSS:");
    recordSamples({millisecondsOf([&] { running(makeMethod(name()))(scene); })});
    record("peak_mib", statusMebibytes("VmHWM:") - before -
                           static_cast<double>(scene.first.total()) * 8 / (1 << 20));
}

auto paperSizes() { return names("1024x436", "1242x375", "640x480"); }

PERF_CASES(Paper, Speed, testing::Combine(ours(), paperSizes()));
PERF_CASES(Paper, Floor, names("1024x436"));
PERF_CASES(Large, Speed, testing::Combine(quick(), names("1920x1080")));
PERF_CASES(Caps, Sets, testing::Combine(quick(), names("avx2", "sse4", "scalar")));
PERF_CASES(Kinds, Scenes,
           testing::Combine(names("ultrafast", "fast", "medium", "accurate"),
                            names("still", "moving", "flicker")));
PERF_CASES(Bgr, Colour, testing::Combine(quick(), names("1024x436", "1920x1080")));
PERF_CASES(Paper, Steps, testing::Combine(ours(), paperSizes()));
PERF_CASES(Large, Steps,
           testing::Combine(names("ultrafast", "fast", "medium", "accurate"),
                            names("1920x1080", "3840x2160")));
PERF_CASES(Presets, Use, testing::Combine(quick(), names("1024x436")));
PERF_CASES(Ours, Memory, testing::Combine(ours(), names("1024x436", "1920x1080")));
PERF_CASES(OpenCv, Memory,
           testing::Combine(names("opencv-ultrafast", "opencv-fast", "opencv-medium"),
                            names("1024x436", "1920x1080")));
PERF_CASES(Baselines, Memory,
           testing::Combine(names("farneback", "pcaflow", "deepflow"), names("1024x436")));

} // namespace
