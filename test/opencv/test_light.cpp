// Changes of light and other mishaps, at strengths from none to severe, so that a cliff shows.
#include <disflow/disflow.h>

#include "common.hpp"

namespace {

const cv::Size kLitSize(512, 320);

// Changes a frame of floats. The strength runs from 0 to 1.
using Mishap = std::function<void(cv::Mat1f &frame, double strength, cv::RNG &random)>;

void multiply(cv::Mat1f &frame, const std::function<double(int x, int y)> &gain) {
    for (int y = 0; y < frame.rows; y++) {
        for (int x = 0; x < frame.cols; x++) {
            frame(y, x) *= static_cast<float>(gain(x, y));
        }
    }
}

void lowerExposure(cv::Mat1f &frame, double strength, cv::RNG & /*random*/) {
    frame *= std::pow(12, -strength);
}

void addVeil(cv::Mat1f &frame, double strength, cv::RNG & /*random*/) { frame += 50 * strength; }

void aimLamp(cv::Mat1f &frame, double strength, cv::RNG &random) {
    const cv::Point2d centre(random.uniform(100, 400), random.uniform(80, 240));
    multiply(frame, [&](int x, int y) {
        return 1 - 0.6 * strength *
                       (1 - std::exp(-std::pow(std::hypot(x - centre.x, y - centre.y) / 110, 2)));
    });
}

void addBands(cv::Mat1f &frame, double strength, cv::RNG &random) {
    const double period = random.uniform(90.0, 180.0), phase = random.uniform(0.0, CV_2PI);
    multiply(frame, [&](int, int y) {
        return 1 + 0.2 * strength * std::sin(CV_2PI * y / period + phase);
    });
}

void addNoise(cv::Mat1f &frame, double strength, cv::RNG &random) {
    cv::Mat1f noise(frame.size());
    random.fill(noise, cv::RNG::NORMAL, 0, 25 * strength);
    frame += noise;
}

void defocus(cv::Mat1f &frame, double strength, cv::RNG & /*random*/) {
    cv::GaussianBlur(frame, frame, {}, 0.3 + 3 * strength);
}

// A pan over a surface of little contrast. The mishap is in the second frame.
Scene spoiled(const Mishap &mishap, double strength, int seed) {
    cv::RNG random(seed);
    Scene scene = shiftedScene(kLitSize, {random.uniform(-6.0, 6.0), random.uniform(-4.0, 4.0)},
                               seed, CV_32F);
    const cv::Mat1f first = (scene.first - 128) * 0.5 + 128;
    cv::Mat1f second = (scene.second - 128) * 0.5 + 128;
    mishap(second, strength, random);
    first.convertTo(scene.first, CV_8U);
    second.convertTo(scene.second, CV_8U);
    return scene;
}

class Light : public TestWith<int> {
protected:
    static cv::Ptr<dis::DISFlow> ours() { return dis::createDISOpticalFlow(GetParam()); }

    // Each draw has a strength of its own within its step, and the next view.
    static void forEachDraw(const Mishap &mishap, const std::function<void(const Scene &)> &check) {
        constexpr int kDraws = 15;
        cv::RNG random(GetParam() + 1);
        for (int draw = 0; draw < kDraws; draw++) {
            const double strength = (draw + random.uniform(0.0, 1.0)) / kDraws;
            SCOPED_TRACE(testing::Message() << "draw " << draw << ", strength " << strength);
            check(viewed(spoiled(mishap, strength, draw + 1), kViews.at(draw % kViews.size())));
        }
    }

    static void expectFollowed(const Mishap &mishap, double limit) {
        forEachDraw(mishap, [&](const Scene &scene) {
            const auto method = ours();
            EXPECT_LT(errorOf(method, scene), limit);
            EXPECT_GT(method->getMatchQuality(), DISFLOW_CUT_QUALITY);
        });
    }
};

TEST_P(Light, ExposureFallsToATwelfth) { expectFollowed(lowerExposure, 0.3); }
TEST_P(Light, VeilAddsLight) { expectFollowed(addVeil, 0.3); }
TEST_P(Light, LampIsAimedAtTheScene) { expectFollowed(aimLamp, 0.3); }
TEST_P(Light, BandsFlicker) { expectFollowed(addBands, 0.5); }
TEST_P(Light, NoiseIsNoCut) { expectFollowed(addNoise, 1.5); }
TEST_P(Light, ChangeOfFocusIsNoCut) { expectFollowed(defocus, 1); }

// Relighting leaves some of such bands, so the flattened frames show better that the frames match.
TEST_P(Light, MatchQualityLooksThroughDeepBands) {
    const Mishap bands = [](cv::Mat1f &frame, double strength, cv::RNG & /*random*/) {
        multiply(frame, [&](int, int y) { return 1 + strength * std::sin(CV_2PI * y / 160); });
    };
    const auto method = ours();
    errorOf(method, spoiled(bands, 0.3, 1));
    EXPECT_GT(method->getMatchQuality(), 0.6);
}

TEST_P(Light, OneSwitchTurnsRelightingOff) {
    const auto without = ours();
    without->setOption("use_relighting", 0);
    const Scene lit = spoiled(addBands, 2.5, 1), clean = spoiled(addBands, 0, 1);
    EXPECT_LT(errorOf(ours(), lit), 0.7 * errorOf(without, lit));
    EXPECT_TRUE(sameBits(flowOf(ours(), clean.first, clean.second),
                         flowOf(without, clean.first, clean.second)));
}

TEST_P(Light, BrightThingEntersADimScene) {
    for (const View view : kViews) {
        Scene scene = shiftedScene(kLitSize, {4, -2});
        scene.first *= 0.15;
        scene.second *= 0.15;
        cv::Mat1f(texture(kLitSize, 5) * 1.5 + 30)
            .colRange(0, 150)
            .convertTo(scene.second.colRange(0, 150), CV_8U);
        scene.truth.colRange(0, 260) = cv::Vec2f(NAN, NAN);
        EXPECT_LT(errorOf(ours(), viewed(scene, view)), 0.2);
    }
}

TEST_P(Light, MostOfOneFrameHasNoData) {
    for (const View view : kViews) {
        Scene scene = shiftedScene(kLitSize, {4, -2}, 1, CV_32F);
        scene.second.colRange(0, 360) = NAN;
        scene.truth.colRange(0, 400) = cv::Vec2f(NAN, NAN);
        const auto method = ours();
        EXPECT_LT(errorOf(method, viewed(scene, view)), 0.15);
        EXPECT_GT(method->getMatchQuality(), 0.8);
    }
}

TEST_P(Light, SpeckInAnEmptyChannelChangesNothing) {
    for (int empty = 0; empty < 3; empty++) {
        Scene scene = shiftedScene(kLitSize, {4, -2});
        for (cv::Mat *frame : {&scene.first, &scene.second}) {
            std::vector<cv::Mat> channels(3, *frame);
            channels[empty] = cv::Mat1b(kLitSize, 0);
            channels[empty](cv::Rect(99, 99, 5, 5)) = frame == &scene.second ? 255 : 0;
            cv::merge(channels, *frame);
        }
        const auto method = ours();
        method->setOption("use_color", 1);
        EXPECT_LT(errorOf(method, scene), 0.15) << empty;
    }
}

Scene withStuckPixels(double share, int grey, int seed) {
    Scene scene = shiftedScene(kLitSize, {12, -7}, seed);
    cv::Mat1f lots(kLitSize);
    cv::RNG(seed).fill(lots, cv::RNG::UNIFORM, 0, 1);
    for (cv::Mat *frame : {&scene.first, &scene.second}) {
        cv::GaussianBlur(*frame, *frame, {}, 3);
        frame->convertTo(*frame, CV_8U, 0.25, 96);
        frame->setTo(grey, lots < share);
    }
    return scene;
}

TEST_P(Light, StuckPixelsDoNotHoldTheFlowBack) {
    const double clean = errorOf(ours(), withStuckPixels(0, 0, 1));
    int draw = 0;
    for (double share = 0.0001; share < 0.02; share *= 1.7, draw++) {
        const Scene scene = withStuckPixels(share, draw % 2 ? 255 : 0, 1);
        EXPECT_LT(errorOf(ours(), viewed(scene, kViews.at(draw % kViews.size()))), clean + 0.15)
            << share;
    }
    const auto without = ours();
    without->setOption("use_stuck_pixel_repair", 0);
    EXPECT_GT(errorOf(without, withStuckPixels(0.02, 0, 1)), clean + 0.15);
}

TEST_P(Light, SlowStarsAreNotStuckPixels) {
    const auto without = ours();
    without->setOption("use_stuck_pixel_repair", 0);
    cv::Mat1f stars(kLitSize), moved;
    cv::RNG(1).fill(stars, cv::RNG::UNIFORM, 0, 1);
    cv::threshold(stars, stars, 0.99, 200, cv::THRESH_BINARY);
    for (const double shift : {0.0, 0.02, 0.1, 0.5, 3.0}) {
        cv::warpAffine(stars, moved, cv::Matx23d(1, 0, shift, 0, 1, 0), kLitSize, cv::INTER_CUBIC);
        EXPECT_TRUE(sameBits(flowOf(ours(), stars, moved), flowOf(without, stars, moved))) << shift;
    }
}

TEST_P(Light, StreamEqualsCalcWhileStuckPixelsComeAndGo) {
    const Scene stuck = withStuckPixels(0.01, 0, 1);
    const auto method = ours();
    cv::Mat last, flow;
    for (const cv::Mat &frame :
         {stuck.first, stuck.second, stuck.first, withStuckPixels(0, 0, 1).second}) {
        if (method->calcNext(frame, flow)) {
            EXPECT_TRUE(sameBits(flow, flowOf(ours(), last, frame)));
        }
        last = frame;
    }
}

TEST_P(Light, CutIsSeenUnderABannerAndBetweenBars) {
    for (const int height : {0, 20, 40, 60}) {
        const cv::Mat1b banner = cv::Mat1f(texture(kLitSize, 3) * 2 - 128);
        for (const cv::Mat1b &cover : {banner, cv::Mat1b(kLitSize, 16)}) {
            const cv::Range picture(cover.data == banner.data ? 0 : height,
                                    kLitSize.height - height);
            const cv::Mat1b first = cover.clone(), second = cover.clone();
            texture(kLitSize, 1).rowRange(picture).convertTo(first.rowRange(picture), CV_8U);
            texture(kLitSize, 2).rowRange(picture).convertTo(second.rowRange(picture), CV_8U);
            const auto method = ours();
            flowOf(method, first, second);
            EXPECT_LT(method->getMatchQuality(), DISFLOW_CUT_QUALITY) << height;
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Presets, Light, testing::Values(0, 1, 2, 3));

} // namespace
