// The frames that users really have.
#include "common.hpp"

namespace {

const cv::Size kFrameSize(400, 300);

class Frames : public TestWith<int> {
protected:
    cv::Ptr<dis::DISFlow> method() { return dis::createDISOpticalFlow(GetParam()); }
};

TEST_P(Frames, OfAnyShapeGiveFlow) {
    for (const cv::Size size : {cv::Size(40, 15),
                                {80, 31},
                                {320, 24},
                                {1920, 16},
                                {16, 700},
                                {64, 64},
                                {12, 12},
                                {40, 3},
                                {90, 1}}) {
        EXPECT_LT(errorOf(method(), shiftedScene(size, {1, 0})), 0.35) << size;
    }
    const Scene column = shiftedScene({1, 12}, {0, 0});
    EXPECT_LT(errorOf(method(), column), 0.01);
}

TEST_P(Frames, FlatSaturatedOrIdenticalGiveNoMotion) {
    const cv::Mat textured = shiftedScene(kFrameSize, {0, 0}).first;
    const std::vector<std::pair<cv::Mat, cv::Mat>> pairs{
        {cv::Mat1b(kFrameSize, 0), cv::Mat1b(kFrameSize, 0)},
        {cv::Mat1b(kFrameSize, 0), cv::Mat1b(kFrameSize, 255)},
        {cv::Mat1w(kFrameSize, 65535), cv::Mat1w(kFrameSize, 65535)},
        {cv::Mat1f(kFrameSize, NAN), cv::Mat1f(kFrameSize, 3e38F)},
        {textured, textured},
        {textured > 128, textured > 128}};
    for (const auto &[first, second] : pairs) {
        const cv::Mat flow = flowOf(method(), first, second);
        EXPECT_TRUE(cv::checkRange(flow, true, nullptr, -0.02, 0.02))
            << cv::norm(flow, cv::NORM_INF);
    }
}

TEST_P(Frames, InColourEqualTheirGrey) {
    for (const int type : {CV_8UC3, CV_8UC4, CV_16UC3}) {
        std::array<cv::Mat, 2> colour, grey;
        for (int i = 0; i < 2; i++) {
            std::vector<cv::Mat> planes(CV_MAT_CN(type));
            for (size_t c = 0; c < planes.size(); c++) {
                const Scene scene =
                    shiftedScene({203, 151}, {2, 1}, static_cast<int>(c) + 1, CV_32F);
                (i == 0 ? scene.first : scene.second)
                    .convertTo(planes[c], CV_MAT_DEPTH(type), type == CV_16UC3 ? 200 : 1);
            }
            cv::merge(planes, colour[i]);
            cv::cvtColor(colour[i], grey[i], cv::COLOR_BGR2GRAY);
        }
        EXPECT_TRUE(
            sameBits(flowOf(method(), colour[0], colour[1]), flowOf(method(), grey[0], grey[1])))
            << type;
    }
}

TEST_P(Frames, OfAnyDepthAndRangeMatchThe8BitError) {
    const Scene scene = affineScene(kFrameSize, cv::getRotationMatrix2D({100, 100}, 2, 1.02));
    const double error = errorOf(method(), scene);
    struct Coding {
        int depth;
        double gain, offset;
    };
    for (const Coding coding : {Coding{CV_16U, 257, 0},
                                {CV_16U, 16, 0},
                                {CV_16U, 1, 30000},
                                {CV_16S, 40, -5000},
                                {CV_32F, 1.0 / 255, 0},
                                {CV_32F, 0.05, 273},
                                {CV_32F, 1e-20, 0},
                                {CV_64F, 1e6, -1e8}}) {
        Scene deep = {{}, {}, scene.truth};
        scene.first.convertTo(deep.first, coding.depth, coding.gain, coding.offset);
        scene.second.convertTo(deep.second, coding.depth, coding.gain, coding.offset);
        EXPECT_LT(errorOf(method(), deep), 1.05 * error) << coding.gain;
        for (int i = 0; coding.offset == 30000 && i < 12; i++) {
            deep.first.at<ushort>(i * 23 + 5, i * 31) = deep.second.at<ushort>(i * 23 + 5, i * 31) =
                i % 3 == 0 ? 0 : 65535;
        }
        EXPECT_LT(errorOf(method(), deep), 1.05 * error) << "with hot pixels";
    }
}

TEST_P(Frames, KeepPrecisionBelow8Bits) {
    // A uniform shift could be found by averaging over the whole frame.
    const Scene scene = affineScene(kFrameSize, cv::getRotationMatrix2D({99, 99}, 1, 1), 1, CV_32F);
    const auto faint = [&](int depth, double gain) {
        Scene result{{}, {}, scene.truth};
        scene.first.convertTo(result.first, depth, gain / 100, 100 * gain);
        scene.second.convertTo(result.second, depth, gain / 100, 100 * gain);
        return result;
    };
    EXPECT_LT(errorOf(method(), faint(CV_16U, 256)), 0.25);
    EXPECT_LT(errorOf(method(), faint(CV_16U, 256)), errorOf(method(), faint(CV_8U, 1)));
}

TEST_P(Frames, WithNanMoveAsTheirDataDoes) {
    Scene scene = shiftedScene(kFrameSize, {5, -3}, 1, CV_32F);
    const double whole = errorOf(method(), scene);
    cv::Mat1b holes(kFrameSize);
    cv::RNG(1).fill(holes, cv::RNG::UNIFORM, 0, 100);
    holes = holes == 0;
    holes(cv::Rect(150, 100, 70, 60)) = 255; // still, like the edge of a radar's range
    holes.colRange(0, 30) = 255;
    scene.first.setTo(NAN, holes);
    scene.second.setTo(NAN, holes);
    scene.truth.setTo(NAN, holes);
    EXPECT_LT(errorOf(method(), scene), whole + 0.15);
}

Scene pattern(const std::function<double(int, int)> &value, int shift) {
    Scene scene{cv::Mat1b(kFrameSize), cv::Mat1b(kFrameSize),
                cv::Mat2f(kFrameSize, cv::Vec2f(static_cast<float>(shift), 0))};
    for (int y = 0; y < kFrameSize.height; y++) {
        for (int x = 0; x < kFrameSize.width; x++) {
            scene.first.at<uchar>(y, x) = cv::saturate_cast<uchar>(value(x + shift, y));
            scene.second.at<uchar>(y, x) = cv::saturate_cast<uchar>(value(x, y));
        }
    }
    return scene;
}

TEST_P(Frames, OfStripesMoveAcrossThem) {
    for (const int period : {16, 20, 24, 32, 50, 64}) {
        EXPECT_LT(errorOf(method(),
                          pattern([&](int x,
                                      int) { return 128 + 100 * std::sin(2 * CV_PI * x / period); },
                                  2)),
                  0.3)
            << period;
        EXPECT_LT(
            errorOf(method(),
                    pattern([&](int x, int) { return x % period < period / 2 ? 40 : 210; }, 2)),
            0.3)
            << period << ", hard";
    }
}

TEST_P(Frames, OfAFineGridAreRightOnceTheCoarsestLevelIsCapped) {
    for (int cap = 0; cap <= 1; cap++) {
        const auto capped = method();
        capped->setCoarsestScale(cap);
        EXPECT_LT(
            errorOf(capped,
                    pattern([](int x, int y) { return x % 9 < 2 || y % 9 < 2 ? 220 : 30; }, 1)),
            0.25)
            << cap;
    }
}

TEST_P(Frames, GetOneStepFromOneIteration) {
    const auto once = method();
    once->setCoarsestScale(0);
    once->setVariationalRefinementIterations(0);
    once->setGradientDescentIterations(1);
    const Scene scene = shiftedScene(kFrameSize, {0.5, 0});
    EXPECT_LT(errorOf(once, scene), 0.2);
    once->setGradientDescentIterations(0);
    EXPECT_NEAR(errorOf(once, scene), 0.5, 1e-6);
}

INSTANTIATE_TEST_SUITE_P(Presets, Frames, testing::Values(0, 1, 2, 3));

TEST(Range, CanBeSet) {
    const Scene scene = shiftedScene(kFrameSize, {3, 1});
    const auto method = dis::createDISOpticalFlow();
    method->setOption("range_high", 255);
    EXPECT_TRUE(sameBits(flowOf(method, cv::Mat1w(scene.first), cv::Mat1w(scene.second)),
                         flowOf(method, scene.first, scene.second)));
    method->setOption("range_low", 300);
    EXPECT_REFUSED(flowOf(method, scene.first, scene.second), "range_low");
}

TEST(Range, MayLieOnALargeOffset) {
    const Scene scene = shiftedScene(kFrameSize, {3, 1});
    for (const auto &[depth, offset] :
         {std::pair(CV_64F, 1e12), std::pair(CV_32S, INT_MAX - 255.0)}) {
        cv::Mat first, second, moved;
        scene.first.convertTo(first, CV_64F, 1, offset);
        scene.second.convertTo(second, CV_64F, 1, offset);
        first.convertTo(first, depth);
        second.convertTo(second, depth);
        EXPECT_LT(errorOf(flowOf(dis::createDISOpticalFlow(), first, second), scene.truth), 0.2);
        dis::warp(first, cv::Mat2f(kFrameSize, cv::Vec2f()), moved);
        EXPECT_TRUE(sameBits(moved, first));
    }
}

TEST(Range, FindsAFewCellsInAnEmptyFrame) {
    cv::Mat1f first(600, 800, 0.0F);
    cv::Mat1f second = first.clone();
    const cv::Mat1f cell = texture({14, 14}) / 1e4;
    cell.copyTo(first(cv::Rect(300, 200, 14, 14)));
    cell.copyTo(second(cv::Rect(303, 198, 14, 14)));
    const cv::Mat2f flow = flowOf(dis::createDISOpticalFlow(dis::PRESET_MEDIUM), first, second);
    EXPECT_LT(cv::norm(flow(207, 307) - cv::Vec2f(3, -2)), 0.3);
}

} // namespace
