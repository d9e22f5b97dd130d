// Motion that is easy to lose: far, tiny, in a small window, on a fine pattern, or in a flat
// figure.
#include "common.hpp"

namespace {

const cv::Size kMotionSize(640, 480);

class Motion : public TestWith<std::tuple<int, View>> {
protected:
    static Scene inView(const Scene &scene) { return viewed(scene, std::get<1>(GetParam())); }
    static cv::Ptr<dis::DISFlow> ours() {
        return dis::createDISOpticalFlow(std::get<0>(GetParam()));
    }
};

cv::Mat withGrain(const cv::Mat1f &light, double noise, int seed) {
    cv::Mat1f grain(light.size());
    cv::RNG(seed).fill(grain, cv::RNG::NORMAL, 0, noise);
    return cv::Mat1b(cv::Mat1f(light + grain));
}

TEST_P(Motion, AShiftOfAFifthOfTheFrameIsFound) {
    int seed = 0;
    for (const cv::Point2d shift : {cv::Point2d(96, 0), {128, 0}, {-150, 40}, {100, -100}}) {
        EXPECT_LT(errorOf(ours(), inView(shiftedScene(kMotionSize, shift, ++seed))), 1.5) << shift;
    }
}

TEST_P(Motion, AShiftIsFoundInASmallWindowOfAMask) {
    int lost = 0;
    for (int seed = 1; seed <= 8; seed++) {
        Scene scene = shiftedScene(kMotionSize, {16 * std::cos(seed), 16 * std::sin(seed)}, seed);
        cv::Mat1b mask(kMotionSize, 0);
        mask(cv::Rect(40 + 53 * seed, 30 + 37 * seed, 44 + 2 * seed, 44 + 2 * seed)) = 1;
        scene = inView(scene);
        const cv::Mat window = viewed(mask, std::get<1>(GetParam()));
        scene.truth.setTo(cv::Scalar::all(NAN), window == 0);
        const auto method = ours();
        method->setMask(window);
        lost += errorOf(method, scene) > 2 ? 1 : 0;
    }
    EXPECT_LE(lost, 1);
}

TEST_P(Motion, AFineChessboardIsResolved) {
    for (const double period : {7.3, 8.1, 9.6, 10.7, 12.0}) {
        const auto board = [&](cv::Point2d shift, int seed) {
            cv::Mat1f light(240, 320);
            light.forEach([&](float &grey, const int *at) {
                const cv::Point2d place =
                    (cv::Point2d(at[1], at[0]) - shift) * (2 * CV_PI / period);
                const double waves = std::sin(0.98 * place.x + 0.2 * place.y) *
                                     std::sin(0.98 * place.y - 0.2 * place.x);
                grey = static_cast<float>(125 + 65 * std::tanh(2 * waves));
            });
            return withGrain(light, 2, seed);
        };
        const cv::Point2f shift = cv::Point2f(0.16F, 0.1F) * period;
        const Scene scene = inView({board({}, 1), board(shift, 2), cv::Mat2f(240, 320, shift)});
        EXPECT_LT(errorOf(ours(), scene), 0.4) << period;
        const auto stream = ours();
        cv::Mat flow;
        stream->calcNext(scene.first, flow);
        stream->calcNext(scene.second, flow);
        EXPECT_TRUE(sameBits(flow, flowOf(ours(), scene.first, scene.second))) << period;
    }
}

TEST_P(Motion, AFlatFigureMovesWithItsOutline) {
    const auto draw = [](cv::Mat &image, int x, bool isInked) {
        for (const auto &[y, radius, grey] : {std::tuple(320, 75, 80), std::tuple(190, 62, 225)}) {
            cv::circle(image, {x, y}, radius, grey, cv::FILLED, cv::LINE_AA);
            cv::circle(image, {x, y}, radius, isInked ? 20 : 0, isInked ? 2 : 10, cv::LINE_AA);
        }
        cv::circle(image, {x + 20, 180}, 10, 20, 2, cv::LINE_AA);
    };
    double sum = 0;
    for (const int step : {3, 6, 9, 12}) {
        Scene scene{cv::Mat1b(kMotionSize, 190), cv::Mat1b(kMotionSize, 190),
                    cv::Mat2f(kMotionSize, {NAN, NAN})};
        cv::Mat inside = cv::Mat::zeros(kMotionSize, CV_8U);
        draw(scene.first, 250 + 5 * step, true);
        draw(scene.second, 250 + 6 * step, true);
        draw(inside, 250 + 5 * step, false);
        scene.truth.setTo(cv::Scalar(step, 0), inside);
        sum += errorOf(ours(), inView(scene)) / step;
    }
    EXPECT_LT(sum / 4, 0.15); // of the motion
}

TEST_P(Motion, ACreepKeepsItsSize) {
    cv::Mat1f smooth, slope;
    cv::GaussianBlur(texture(kMotionSize), smooth, {}, 2);
    smooth = smooth * 0.6 + 40;
    cv::filter2D(smooth, slope, -1, cv::Matx<float, 1, 5>(1, -8, 0, 8, -1) * (1.0F / 12));
    for (const float creep : {0.08F, 0.15F, 0.3F}) {
        double share = 0;
        for (int seed = 1; seed <= 3; seed++) {
            const Scene scene =
                inView({withGrain(smooth, 2, seed), withGrain(smooth - creep * slope, 2, seed + 9),
                        cv::Mat2f(kMotionSize, {creep, 0})});
            const cv::Vec2f truth = scene.truth(200, 200);
            const cv::Scalar found = cv::mean(flowOf(ours(), scene.first, scene.second));
            share += (found[0] * truth[0] + found[1] * truth[1]) / truth.dot(truth) / 3;
        }
        EXPECT_TRUE(share > 0.75 && share < 1.35) << share << " of " << creep;
    }
}

TEST_P(Motion, ARightInitialFlowForASmallSmoothThingIsKept) {
    int lost = 0;
    for (int seed = 1; seed <= 8; seed++) {
        cv::Mat1f ground, skin;
        cv::GaussianBlur(texture(kMotionSize, seed), ground, {}, 3);
        cv::GaussianBlur(texture(kMotionSize, seed + 20), skin, {}, 3);
        const cv::Rect thing(40 + 9 * seed, 100 + 21 * seed, 100, 100);
        cv::Mat1f first = ground.clone(), second = ground.clone();
        skin(thing).copyTo(first(thing));
        skin(thing).copyTo(second(thing + cv::Point(250, 0)));
        cv::Mat2f truth(kMotionSize, {NAN, NAN});
        truth(thing) = cv::Vec2f(250, 0);
        const Scene scene =
            inView({withGrain(first, 1, seed), withGrain(second, 1, seed + 9), truth});
        cv::Mat flow = scene.truth.clone(), misses;
        cv::patchNaNs(flow, 0);
        ours()->calc(scene.first, scene.second, flow);
        cv::absdiff(flow, scene.truth, misses);
        cv::inRange(misses, cv::Scalar::all(0), cv::Scalar::all(1), misses);
        lost += cv::countNonZero(misses) < thing.area() / 2 ? 1 : 0;
    }
    EXPECT_EQ(lost, 0);
}

TEST_P(Motion, AFastThingInAStillViewIsNoCut) {
    for (int seed = 1; seed <= 6; seed++) {
        const cv::Mat1f ground = texture({320, 240}, seed) / 2,
                        skin = texture({64, 64}, seed + 9) / 2 + 128;
        const auto frameAt = [&](int x) {
            cv::Mat1f light = ground.clone();
            skin.copyTo(light(cv::Rect(x, 80 + 5 * seed, 64, 64)));
            return withGrain(light, seed % 3, x);
        };
        const Scene scene = inView({frameAt(80), frameAt(140), cv::Mat2f(240, 320, {0, 0})});
        const auto method = ours();
        flowOf(method, scene.first, scene.second);
        EXPECT_GT(method->getMatchQuality(), 0.15) << seed;
    }
}

INSTANTIATE_TEST_SUITE_P(Presets, Motion,
                         testing::Combine(testing::Values(0, 1, 2, 3), testing::ValuesIn(kViews)));

} // namespace
