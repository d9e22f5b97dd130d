// Stereo on Middlebury's non-occluded pixels, as a mean over scenes.
#include <opencv2/disflow.hpp>

#include "harness.hpp"
#include "methods.hpp"

namespace {

// OpenCV's matchers get the true range and left-padded frames; their holes are filled from the
// left.
cv::Mat1f matchWithOpenCv(const std::string &name, const cv::Mat &left, const cv::Mat &right,
                          const cv::Mat &truth, double &milliseconds) {
    double largest = 0;
    cv::minMaxLoc(truth, nullptr, &largest, nullptr, nullptr, truth < 1e9);
    const int range = cvCeil((largest + 1) / 16) * 16;
    cv::Ptr<cv::StereoMatcher> matcher = cv::StereoBM::create(range, 15);
    if (name == "sgbm") {
        matcher = cv::StereoSGBM::create(0, range, 5, 200, 800, 0, 0, 0, 0, 0,
                                         cv::StereoSGBM::MODE_SGBM_3WAY);
    }
    cv::Mat wideLeft, wideRight, fixed;
    cv::copyMakeBorder(left, wideLeft, 0, 0, range, 0, cv::BORDER_REPLICATE);
    cv::copyMakeBorder(right, wideRight, 0, 0, range, 0, cv::BORDER_REPLICATE);
    matcher->compute(wideLeft, wideRight, fixed);
    milliseconds = millisecondsOf([&] { matcher->compute(wideLeft, wideRight, fixed); });
    cv::Mat1f disparity = cv::Mat1f(fixed.colRange(range, fixed.cols)) / 16;
    for (int y = 0; y < disparity.rows; y++) {
        float last = 0;
        for (int x = 0; x < disparity.cols; x++) {
            last = disparity(y, x) = disparity(y, x) < 0 ? last : disparity(y, x);
        }
    }
    return disparity;
}

class Stereo : public testing::TestWithParam<std::string> {};

TEST_P(Stereo, error) {
    const auto pairs = chosenPairs("stereo");
    if (pairs.empty()) {
        SKIP_TEST(kNoData);
    }
    Averages results;
    std::vector<double> times;
    for (const DataPair &pair : pairs) {
        const cv::Mat left = readFrame(pair.first);
        const cv::Mat right = readFrame(pair.second);
        const cv::Mat truth = readTruth(pair);
        double sgbmTime = 0;
        double time = 0;
        cv::Mat disparity = matchWithOpenCv("sgbm", left, right, truth, sgbmTime);
        if (GetParam() == "sgbm") {
            time = sgbmTime;
        } else if (GetParam() == "bm") {
            disparity = matchWithOpenCv("bm", left, right, truth, time);
        } else {
            const auto matcher = cv::disflow::createStereoMatcher(presetOf(GetParam()));
            matcher->computeFloat(left, right, disparity);
            time = millisecondsOf([&] { matcher->computeFloat(left, right, disparity); });
        }
        const auto scores = cv::disflow::scoreField(
            disparity, truth,
            pair.visible.empty() ? cv::Mat() : cv::Mat(readFrame(pair.visible) == 255));
        times.push_back(time);
        results["epe"].add(scores.mean);
        results["above_2"].add(100 * scores.above2);
        results["speed_up"].add(sgbmTime / time, time); // the ratio of the sums
    }
    recordSamples(times);
}

PERF_CASES(Methods, Stereo,
           testing::Values("ultrafast", "fast", "medium", "accurate", "paper-1", "paper-2",
                           "paper-3", "paper-4", "bm", "sgbm"));

} // namespace
