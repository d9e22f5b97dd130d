// The README's error column: our error over that of OpenCV's preset, on every set that is there.
#include <opencv2/disflow.hpp>

#include "../test/support/scenes.hpp"
#include "harness.hpp"
#include "methods.hpp"

namespace {

// Neighbouring frames are nearly the same pair, so each scene gives just its first and its last.
std::vector<DataPair> distinctPairs(const std::string &set) {
    const std::vector<DataPair> all = listPairs(set);
    std::vector<DataPair> ends;
    for (size_t i = 0; i < all.size(); i++) {
        if (i == 0 || i + 1 == all.size() || all[i - 1].scene != all[i].scene ||
            all[i + 1].scene != all[i].scene) {
            ends.push_back(all[i]);
        }
    }
    return thinned(ends);
}

// The mean over three views, since a pair's error differs by about 8% between them.
double logRatioOf(const Method &ours, const Method &peer, const DataPair &pair) {
    const Scene upright{readFrame(pair.first), readFrame(pair.second), readTruth(pair)};
    const Scene turned =
        viewed(viewed(upright, View::kTransposedAndFlipped), View::kTransposedAndFlipped);
    Average logs;
    for (const Scene &scene : {upright, turned, viewed(upright, View::kTransposed)}) {
        const auto errorOf = [&](const Method &method) {
            return cv::disflow::scoreField(method.flow(scene.first, scene.second), scene.truth)
                .mean;
        };
        logs.add(std::log(errorOf(ours) / errorOf(peer)));
    }
    return logs.value();
}

class Headline : public testing::TestWithParam<std::string> {};

TEST_P(Headline, errorOverOpenCv) {
    const std::string preset = GetParam().substr(0, GetParam().find('+'));
    const Method ours = makeMethod(GetParam());
    const Method peer = makeMethod("opencv-" + (preset == "accurate" ? "medium" : preset));
    Average overSets;
    double worst = -HUGE_VAL;
    std::vector<double> times;
    for (const std::string &set : listFlowSets()) {
        Average overPairs;
        const auto pairs = distinctPairs(set);
        for (const DataPair &pair : pairs) {
            times.push_back(millisecondsOf([&] {
                const double logRatio = logRatioOf(ours, peer, pair);
                overPairs.add(logRatio);
                worst = std::max(worst, logRatio);
            }));
        }
        record("ratio_" + set, std::exp(overPairs.value()));
        record("pairs_" + set, static_cast<double>(pairs.size()));
        overSets.add(overPairs.value());
    }
    if (times.empty()) {
        SKIP_TEST(kNoData);
    }
    record("ratio", std::exp(overSets.value()));
    record("worst", std::exp(worst));
    recordSamples(times);
}

PERF_CASES(Presets, Headline,
           testing::Values("ultrafast", "fast", "medium", "accurate", "fast+use_wide_matching=1",
                           "medium+use_wide_matching=1"));

} // namespace
