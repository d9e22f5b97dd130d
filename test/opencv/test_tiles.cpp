// What a still camera saves must not cost any slow, faint or fine motion.
#include "common.hpp"

namespace {

const cv::Size kTiledSize(704, 400);

// The second frame shows the surface, and the first one what the flow carries there.
Scene filmed(const cv::Mat1f &surface, const cv::Mat2f &flow, double noise = 1) {
    cv::Mat2f places = flow.clone();
    places.forEach(
        [](cv::Vec2f &place, const int *at) { place += cv::Vec2f(cv::Vec2i(at[1], at[0])); });
    cv::Mat1f first, grain(surface.size());
    cv::remap(surface, first, places, cv::noArray(), cv::INTER_LANCZOS4, cv::BORDER_REFLECT);
    cv::RNG random(1);
    Scene scene{{}, {}, flow.clone()};
    random.fill(grain, cv::RNG::NORMAL, 0, noise);
    cv::Mat(first + grain).convertTo(scene.first, CV_8U);
    random.fill(grain, cv::RNG::NORMAL, 0, noise);
    cv::Mat(surface + grain).convertTo(scene.second, CV_8U);
    return scene;
}

// A square of 12 px moves by 2, in front of a still camera.
Scene smallThing(double contrast, cv::Point corner) {
    Scene scene =
        filmed((texture(kTiledSize, 1) - 128) * 0.1 + 60, cv::Mat2f(kTiledSize, {0, 0}), 0.5);
    const cv::Rect square(corner, cv::Size(12, 12));
    scene.first(square) += contrast;
    scene.second(square + cv::Point(2, 0)) += contrast;
    scene.truth = cv::Vec2f(NAN, NAN);
    scene.truth(square) = cv::Vec2f(2, 0);
    return scene;
}

class Tiles : public TestWith<int> {
protected:
    static cv::Ptr<dis::DISFlow> method(bool skips) {
        const auto made = dis::createDISOpticalFlow(GetParam());
        made->setOption("use_tile_skipping", skips);
        return made;
    }

    static void expectNothingLost(const Scene &upright, double negligible) {
        for (const View view : kViews) {
            const Scene scene = viewed(upright, view);
            EXPECT_LT(errorOf(method(true), scene),
                      1.1 * errorOf(method(false), scene) + negligible);
        }
    }
};

TEST_P(Tiles, DriftIsNotStill) {
    for (const float drift : {0.03125F, 0.09375F, 0.25F}) { // remap works in 32nds of a pixel
        SCOPED_TRACE(drift);
        expectNothingLost(filmed(texture(kTiledSize, 1), cv::Mat2f(kTiledSize, {drift, 0})), 0.01);
    }
}

// The thing is three pixels wide on a quarter of the frame, so single draws vary widely.
TEST_P(Tiles, DimSmallThingIsNotStill) {
    cv::Vec2d sums;
    for (const int contrast : {6, 10, 16, 30, 60}) {
        for (const View view : kViews) {
            const Scene scene =
                viewed(smallThing(contrast, {301 + contrast, 180 + contrast}), view);
            const cv::Vec2d errors(errorOf(method(true), scene), errorOf(method(false), scene));
            EXPECT_LT(errors[0], errors[1] + 1) << contrast; // half of its motion
            sums += errors / (5.0 * kViews.size());
        }
    }
    EXPECT_LT(sums[0], 1.1 * sums[1] + 0.2);
}

TEST_P(Tiles, FineEddiesAreNotStill) {
    cv::Mat1f particles(kTiledSize);
    cv::RNG(2).fill(particles, cv::RNG::UNIFORM, 0, 1);
    cv::threshold(particles, particles, 0.93, 900, cv::THRESH_BINARY);
    cv::GaussianBlur(particles, particles, {}, 1);
    for (const double speed : {0.1, 0.2, 0.5}) {
        SCOPED_TRACE(speed);
        cv::Mat2f eddies(kTiledSize);
        eddies.forEach([&](cv::Vec2f &flow, const int *at) {
            const double x = at[1] * CV_2PI / 36, y = at[0] * CV_2PI / 36;
            flow = cv::Vec2d(std::sin(x) * std::cos(y), -std::cos(x) * std::sin(y)) * speed;
        });
        expectNothingLost(filmed(particles, eddies), 0.005);
    }
}

TEST_P(Tiles, StillOnesAreLeftOutWithoutSeams) {
    const Scene scene = smallThing(60, {340, 200});
    const cv::Mat2f flow = flowOf(method(true), scene.first, scene.second);
    EXPECT_FALSE(sameBits(flow, flowOf(method(false), scene.first, scene.second)));
    const cv::Mat2f ground = flow.colRange(0, 300);
    EXPECT_LT(cv::norm(ground.rowRange(1, 400), ground.rowRange(0, 399), cv::NORM_INF), 0.25);
    EXPECT_LT(cv::norm(ground.colRange(1, 300), ground.colRange(0, 299), cv::NORM_INF), 0.25);
}

TEST_P(Tiles, ThreadsChangeNoBit) {
    const Scene scene = smallThing(60, {340, 190});
    const int before = cv::getNumThreads();
    cv::setNumThreads(1);
    const cv::Mat alone = flowOf(method(true), scene.first, scene.second);
    for (const int threads : {2, 5}) {
        cv::setNumThreads(threads);
        EXPECT_TRUE(sameBits(alone, flowOf(method(true), scene.first, scene.second))) << threads;
    }
    cv::setNumThreads(before);
}

INSTANTIATE_TEST_SUITE_P(Presets, Tiles, testing::Values(0, 1, 2, 3));

} // namespace
