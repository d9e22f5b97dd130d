// The paper's experiments on real data. Each pair is one sample of the time.
#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>

#include "harness.hpp"
#include "methods.hpp"

namespace {

namespace dis = cv::disflow;

// Sintel's figures are means over pixels.
void addScores(Averages &results, const dis::FlowScores &scores) {
    static const char *const bins[] = {"s0_10", "s10_40", "s40"};
    results["epe"].add(scores.mean, scores.pixels);
    results["above_2"].add(100 * scores.above2, scores.pixels);
    results["above_3"].add(100 * scores.above3, scores.pixels);
    for (int bin = 0; bin < 3; bin++) {
        results[bins[bin]].add(scores.meanBySpeed[bin], scores.pixelsBySpeed[bin]);
    }
}

class Named : public testing::TestWithParam<std::string> {};

void measureFlow(const std::string &name, const std::string &set) {
    const Method method = makeMethod(name);
    const auto pairs = chosenPairs(set);
    if (pairs.empty() || !method.algorithm) {
        SKIP_TEST(pairs.empty() ? kNoData : kNoMethod);
    }
    Averages results;
    std::vector<double> times;
    for (const DataPair &pair : pairs) {
        const cv::Mat first = readFrame(pair.first, method.color);
        const cv::Mat second = readFrame(pair.second, method.color);
        cv::Mat flow;
        const auto run = [&] { flow.release(), flow = method.flow(first, second); };
        times.push_back(millisecondsOf(run));
        if (times.back() < 100) { // again, now that decoding no longer fills the caches
            times.back() = millisecondsOf(run);
        }
        addScores(results, dis::scoreField(flow, readTruth(pair)));
        if (!pair.truthAll.empty()) {
            const auto all = dis::scoreField(flow, dis::readField(pair.truthAll.string()));
            results["epe_all"].add(all.mean, all.pixels);
            results["above_3_all"].add(100 * all.above3, all.pixels);
        }
    }
    recordSamples(times);
}

class Sintel : public Named {};
class Kitti : public Named {};
class Middlebury : public Named {};

TEST_P(Sintel, error) { measureFlow(GetParam(), "sintel"); }
TEST_P(Kitti, error) { measureFlow(GetParam(), "kitti"); }
TEST_P(Middlebury, error) { measureFlow(GetParam(), "middlebury"); }

std::vector<std::string> mainMethods() {
    return {"ultrafast",     "fast",      "medium",  "accurate",         "paper-1",
            "paper-2",       "paper-3",   "paper-4", "opencv-ultrafast", "opencv-fast",
            "opencv-medium", "farneback", "lk",      "pcaflow",          "deepflow"};
}

std::vector<std::string> shrunkBaselines() {
    return {"farneback/2", "farneback/4", "farneback/8", "lk/2",       "lk/4",      "lk/8",
            "pcaflow/2",   "pcaflow/4",   "deepflow/2",  "deepflow/4", "deepflow/8"};
}

// Around the settings that the paper's figure 2 starts from.
std::vector<std::string> sweep() {
    const std::vector<std::pair<std::string, std::vector<double>>> axes{
        {"finest_scale", {0, 1, 2, 3, 4}},
        {"gradient_descent_iterations", {1, 2, 4, 8, 16, 64}},
        {"patch_size", {4, 6, 8, 12, 16, 24}},
        {"patch_overlap", {0, 0.3, 0.5, 0.6, 0.75, 0.85}}};
    std::vector<std::string> names;
    for (const char *refinement : {"0", "16"}) {
        for (const auto &[setting, values] : axes) {
            for (const double value : values) {
                names.push_back(
                    cv::format("paper-2+finest_scale=2+gradient_descent_iterations=8+patch_overlap="
                               "0.3+variational_refinement_iterations=%s+%s=%g",
                               refinement, setting.c_str(), value));
            }
        }
    }
    return names;
}

PERF_CASES(Methods, Sintel, testing::ValuesIn(mainMethods()));
PERF_CASES(Methods, Kitti, testing::ValuesIn(mainMethods()));
PERF_CASES(Methods, Middlebury, testing::ValuesIn(mainMethods()));
PERF_CASES(Shrunk, Sintel, testing::ValuesIn(shrunkBaselines()));
PERF_CASES(Shrunk, Kitti, testing::ValuesIn(shrunkBaselines()));
PERF_CASES(Sweep, Sintel, testing::ValuesIn(sweep()));
PERF_CASES(Extensions, Sintel,
           testing::ValuesIn(std::vector<std::string>{
               "paper-3", "paper-3+use_color=1", "paper-3+use_forward_backward_merging=1",
               "paper-3+norm=1", "paper-3+norm=2",
               "paper-3+use_color=1+use_forward_backward_merging=1+norm=2"}));

// The best normalised cross-correlation of a 9x9 patch anywhere in the frame.
cv::Point2f nearestNeighbour(const cv::Mat &first, const cv::Mat &second, cv::Point point) {
    cv::Mat scores;
    cv::Point best;
    cv::matchTemplate(second, first(cv::Rect(point - cv::Point(4, 4), cv::Size(9, 9))), scores,
                      cv::TM_CCOEFF_NORMED);
    cv::minMaxLoc(scores, nullptr, nullptr, nullptr, &best);
    return best + cv::Point(4, 4);
}

std::vector<cv::Point2f> findPoints(const std::string &name, const cv::Mat &first,
                                    const cv::Mat &second, const std::vector<cv::Point2f> &points) {
    std::vector<cv::Point2f> found(points.size());
    std::vector<uchar> status;
    if (name == "nn") {
        std::transform(points.begin(), points.end(), found.begin(),
                       [&](cv::Point2f point) { return nearestNeighbour(first, second, point); });
    } else if (name == "lk") {
        cv::calcOpticalFlowPyrLK(first, second, points, found, status, cv::noArray(), {21, 21}, 4);
    } else {
        dis::createSparseOpticalFlow(dis::PRESET_PAPER_3, name == "densified")
            ->calc(first, second, points, found, status);
    }
    return found;
}

class Sparse : public Named {};

TEST_P(Sparse, error) {
    const auto pairs = chosenPairs("sintel");
    if (pairs.empty()) {
        SKIP_TEST(kNoData);
    }
    Averages results;
    std::vector<double> times;
    for (const DataPair &pair : pairs) {
        const cv::Mat first = readFrame(pair.first);
        const cv::Mat second = readFrame(pair.second);
        std::vector<cv::Point2f> points, found;
        for (int y = 40; y < first.rows - 8; y += 80) {
            for (int x = 40; x < first.cols - 8; x += 80) {
                points.emplace_back(x, y);
            }
        }
        times.push_back(
            millisecondsOf([&] { found = findPoints(GetParam(), first, second, points); }));
        cv::Mat2f flow(first.size(), cv::Vec2f(NAN, NAN));
        for (size_t i = 0; i < points.size(); i++) {
            flow(points[i]) = found[i] - points[i];
        }
        addScores(results, dis::scoreField(flow, readTruth(pair)));
    }
    recordSamples(times);
}

PERF_CASES(Methods, Sparse, testing::Values("nn", "lk", "alone", "densified"));

// Where Sintel's own mask is missing, a pixel whose true match looks different counts as hidden.
cv::Mat occlusionOf(const DataPair &pair, const cv::Mat2f &truth) {
    if (!pair.occlusion.empty()) {
        return readFrame(pair.occlusion);
    }
    cv::Mat2f positions = truth.clone();
    positions.forEach(
        [](cv::Vec2f &position, const int *at) { position += cv::Vec2f(cv::Vec2i(at[1], at[0])); });
    cv::Mat difference;
    cv::remap(readFrame(pair.second), difference, positions, cv::noArray(), cv::INTER_LINEAR);
    cv::absdiff(difference, readFrame(pair.first), difference);
    return difference > 12;
}

class FrameRate : public testing::TestWithParam<int> {};

// DeepFlow from frame 0 to frame n, against point 3 chained through all frames between.
TEST_P(FrameRate, error) {
    constexpr size_t kLongest = 10;
    const Method deep = makeMethod("deepflow");
    const Method chained = makeMethod("paper-3");
    const auto pairs = listPairs("sintel");
    Averages results;
    std::vector<double> times;
    for (size_t start = 0; deep.algorithm && start + kLongest <= pairs.size() && times.size() < 3;
         start++) {
        const DataPair &last = pairs[start + kLongest - 1];
        if ((start > 0 && pairs[start - 1].scene == pairs[start].scene) ||
            last.scene != pairs[start].scene || last.frame + 1U != pairs[start].frame + kLongest) {
            continue;
        }
        cv::Mat truth, visible, ours, inside, theirs;
        double &time = times.emplace_back();
        for (int i = 0; i < GetParam(); i++) {
            const DataPair &pair = pairs[start + i];
            const cv::Mat step = readTruth(pair);
            const cv::Mat first = readFrame(pair.first);
            const cv::Mat second = readFrame(pair.second);
            dis::chainFlow(truth, visible, step, occlusionOf(pair, step));
            time +=
                millisecondsOf([&] { dis::chainFlow(ours, inside, chained.flow(first, second)); });
        }
        results["peer_ms"].add(millisecondsOf([&] {
            theirs = deep.flow(readFrame(pairs[start].first),
                               readFrame(pairs[start + GetParam() - 1].second));
        }));
        addScores(results, dis::scoreField(ours, truth, visible));
        const auto scores = dis::scoreField(theirs, truth, visible);
        results["peer_epe"].add(scores.mean, scores.pixels);
        results["peer_s40"].add(scores.meanBySpeed[2], scores.pixelsBySpeed[2]);
    }
    if (times.empty()) {
        SKIP_TEST(deep.algorithm ? "no scene has ten pairs in a row" : kNoMethod);
    }
    recordSamples(times);
}

PERF_CASES(Steps, FrameRate, testing::Values(1, 2, 4, 6, 10));

class Confidence : public Named {};

TEST_P(Confidence, quality) {
    const auto pairs = chosenPairs("sintel");
    if (pairs.empty()) {
        SKIP_TEST(kNoData);
    }
    const auto method = dis::createDISOpticalFlow(presetOf(GetParam()));
    Averages results;
    std::vector<double> times;
    for (const DataPair &pair : pairs) {
        const cv::Mat first = readFrame(pair.first);
        const cv::Mat second = readFrame(pair.second);
        const cv::Mat truth = readTruth(pair);
        cv::Mat flow, backward, hidden, confidence;
        times.push_back(millisecondsOf(
            [&] { method->calcTwoWay(first, second, flow, backward, hidden, confidence); }));
        results["epe"].add(dis::scoreField(flow, truth).mean);
        results["epe_confident"].add(
            dis::scoreField(flow, truth, confidence >= medianOf(confidence.reshape(1, 1))).mean);
        if (!pair.occlusion.empty()) {
            const cv::Mat really = readFrame(pair.occlusion);
            results["precision"].add(cv::mean(really, hidden)[0] / 255, cv::countNonZero(hidden));
            results["recall"].add(cv::mean(hidden, really)[0] / 255, cv::countNonZero(really));
        }
    }
    recordSamples(times);
}

PERF_CASES(Presets, Confidence, testing::Values("ultrafast", "fast", "medium", "accurate"));

} // namespace
