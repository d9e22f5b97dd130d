// Error on generated scenes and, with DISFLOW_DATA, on real ones.
#include <array>
#include <sstream>

#include "../support/data_sets.hpp"
#include "common.hpp"

namespace {

const cv::Size kSize(512, 384);

// In pixels, for ULTRAFAST to ACCURATE and then PAPER_1 to PAPER_4.
using Limits = std::array<double, 8>;

class Generated : public TestWith<int> {
protected:
    // The limit counts only if it is under half the error of finding no motion.
    void expectWithin(const Scene &scene, const Limits &limits) const {
        const int preset = GetParam();
        const double limit =
            limits.at(preset < dis::PRESET_PAPER_1 ? preset : preset - dis::PRESET_PAPER_1 + 4);
        EXPECT_LT(errorOf(dis::createDISOpticalFlow(preset), scene), limit);
        EXPECT_LT(limit, errorOf(cv::Mat::zeros(kSize, CV_32FC2), scene.truth) / 2);
    }
    static Scene turned(double degrees, double zoom) {
        return affineScene(kSize, cv::getRotationMatrix2D(cv::Point2f(kSize / 2), degrees, zoom));
    }
};

TEST_P(Generated, SubPixelShift) {
    expectWithin(shiftedScene(kSize, {0.375, -0.625}),
                 {0.06, 0.06, 0.02, 0.015, 0.2, 0.23, 0.08, 0.02});
}
TEST_P(Generated, LargeShift) {
    const double reach =
        GetParam() == dis::PRESET_PAPER_1 ? 0.5 : 1; // it has nothing to mend outliers
    expectWithin(shiftedScene(kSize, cv::Point2d(37, -22.5) * reach),
                 {0.08, 0.08, 0.02, 0.015, 0.48, 0.48, 0.05, 0.015});
}
TEST_P(Generated, Rotation) {
    expectWithin(turned(3, 1), {0.4, 0.3, 0.1, 0.05, 0.75, 0.7, 0.12, 0.06});
}
TEST_P(Generated, Zoom) {
    expectWithin(turned(0, 1.05), {0.35, 0.27, 0.1, 0.05, 0.65, 0.6, 0.1, 0.05});
}
TEST_P(Generated, MovingObject) {
    // A third of the frame's side moves, so finding no motion errs by only 1.14 px.
    expectWithin(objectScene(kSize, {9, 5}), {0.19, 0.15, 0.06, 0.04, 0.55, 0.35, 0.08, 0.045});
}

TEST_P(Generated, BrightnessChange) {
    Scene scene = shiftedScene(kSize, {4, 2.5});
    scene.second += 20;
    expectWithin(scene, {0.07, 0.06, 0.02, 0.02, 0.3, 0.3, 0.07, 0.01});
}

INSTANTIATE_TEST_SUITE_P(Presets, Generated, testing::Values(0, 1, 2, 3, 11, 12, 13, 14));

double errorOn(const cv::Ptr<cv::DenseOpticalFlow> &method, const DataPair &pair) {
    return errorOf(flowOf(method, readFrame(pair.first), readFrame(pair.second)), readTruth(pair));
}

TEST(RealData, RubberWhaleIsWithinOpenCvsOwnLimits) {
    for (const DataPair &pair : listPairs("middlebury")) {
        if (pair.scene == "RubberWhale") {
            for (const auto &[preset, limit] :
                 {std::pair(0, 0.86), std::pair(1, 0.74), std::pair(2, 0.49)}) {
                const cv::Mat flow = flowOf(dis::createDISOpticalFlow(preset),
                                            readFrame(pair.first), readFrame(pair.second));
                EXPECT_LE(dis::scoreField(flow, readTruth(pair)).rootMeanSquare, limit);
            }
            return;
        }
    }
    SKIP_TEST(kNoData);
}

class RealSet : public TestWith<const char *> {};

TEST_P(RealSet, PresetsBeatOpenCvsOfTheSameName) {
    const auto pairs = listPairs(GetParam());
    if (pairs.empty()) {
        SKIP_TEST(kNoData);
    }
    for (int preset = 0; preset <= 2; preset++) {
        double logSum = 0;
        for (size_t i = 0; i < pairs.size(); i += pairs.size() / 32 + 1) {
            logSum += std::log(errorOn(dis::createDISOpticalFlow(preset), pairs[i]) /
                               errorOn(cv::DISOpticalFlow::create(preset), pairs[i]));
        }
        EXPECT_LT(logSum, 0) << "preset " << preset;
    }
}

INSTANTIATE_TEST_SUITE_P(Sets, RealSet, testing::Values("sintel", "kitti", "middlebury"));

// The rows of reference.tsv: set, pair, and the authors' error at their four points.
TEST(RealData, PaperPresetsMatchTheAuthorsProgram) {
    std::map<std::string, DataPair> pairs;
    for (const DataPair &pair : listPairs("sintel")) {
        pairs["sintel/" + pair.scene + "/" + std::to_string(pair.frame)] = pair;
    }
    for (const DataPair &pair : listPairs("kitti")) {
        pairs[pair.scene] = pair;
    }
    std::ifstream table(pairs.empty() ? fs::path()
                                      : fs::path(std::getenv("DISFLOW_DATA")) / "reference.tsv");
    cv::Vec4d logSums;
    int count = 0;
    for (std::string line; std::getline(table, line);) {
        std::istringstream row(line);
        std::string set, name;
        row >> set >> name;
        const auto pair = pairs.find((fs::path(set) / name).generic_string());
        count += static_cast<int>(pair != pairs.end());
        for (int point = 0; pair != pairs.end() && point < 4; point++) {
            double reference = 0;
            row >> reference;
            logSums[point] += std::log(
                errorOn(dis::createDISOpticalFlow(dis::PRESET_PAPER_1 + point), pair->second) /
                reference);
        }
    }
    if (count == 0) {
        SKIP_TEST("DISFLOW_DATA holds no reference.tsv");
    }
    for (int point = 0; point < 4; point++) {
        EXPECT_LE(std::exp(logSums[point] / count), 1.05) << "point " << point + 1;
    }
}

TEST(RealData, StereoMatchesTheAuthorsProgramAndSgbm) {
    const auto pairs = listPairs("stereo");
    if (pairs.size() != 8) {
        SKIP_TEST("the limits are those of the eight-scene Middlebury sample");
    }
    const std::map<int, double> limits{
        {11, 5.09 * 1.1}, {12, 3.57 * 1.1}, {13, 2.64 * 1.1}, {14, 2.46 * 1.1}, {3, 1.80}};
    for (const auto &[preset, limit] : limits) {
        double sum = 0;
        for (const DataPair &pair : pairs) {
            cv::Mat disparity;
            dis::createStereoMatcher(preset)->computeFloat(readFrame(pair.first),
                                                           readFrame(pair.second), disparity);
            sum += dis::scoreField(disparity, readTruth(pair), readFrame(pair.visible) == 255).mean;
        }
        EXPECT_LE(sum / 8, limit) << "preset " << preset;
    }
}

} // namespace
