// Everyday scenes that a plain coarse-to-fine search gets wrong.
#include <disflow/disflow.h>

#include "common.hpp"

namespace {

const cv::Size kSceneSize(704, 400);

// Judged on the disc alone.
Scene discOn(const cv::Mat1b &ground, const cv::Mat1b &skin, cv::Point centre, int radius,
             cv::Point motion) {
    Scene scene{ground.clone(), ground.clone(), cv::Mat2f(ground.size(), {NAN, NAN})};
    const cv::Rect box(centre - cv::Point(radius, radius),
                       cv::Size(2 * radius + 1, 2 * radius + 1));
    cv::Mat1b disc(box.size(), 0);
    cv::circle(disc, {radius, radius}, radius, 255, cv::FILLED);
    skin(box).copyTo(scene.first(box), disc);
    skin(box).copyTo(scene.second(box + motion), disc);
    scene.truth(box).setTo(cv::Scalar(motion.x, motion.y), disc);
    return scene;
}

cv::Mat1b surface(int seed, double contrast, double mean) {
    return cv::Mat1f((texture(kSceneSize, seed) - 128) * contrast + mean);
}

Scene thrownThing(int seed) {
    const cv::Point motion(cvRound(80 * std::cos(seed)), cvRound(80 * std::sin(seed)));
    return discOn(surface(seed, 0.8, 128), surface(seed + 9, 1.4, 128), {250 + 37 * seed, 200}, 26,
                  motion);
}

double meanError(const cv::Ptr<cv::DenseOpticalFlow> &method,
                 const std::function<Scene(int)> &make) {
    constexpr int kDraws = 6;
    double sum = 0;
    for (int seed = 1; seed <= kDraws; seed++) {
        sum += errorOf(method, make(seed));
    }
    return sum / kDraws;
}

class Everyday : public TestWith<std::tuple<int, View>> {
protected:
    static int preset() { return std::get<0>(GetParam()); }
    static View view() { return std::get<1>(GetParam()); }
    static cv::Ptr<dis::DISFlow> ours() { return dis::createDISOpticalFlow(preset()); }
    static double ourError(const Scene &scene) { return errorOf(ours(), viewed(scene, view())); }

    static void expectNoWorseThanOpenCv(const std::function<Scene(int)> &make,
                                        double margin = 1.1) {
        const auto theirs = cv::DISOpticalFlow::create(std::min<int>(preset(), dis::PRESET_MEDIUM));
        const auto inView = [&](int seed) { return viewed(make(seed), view()); };
        EXPECT_LT(meanError(ours(), inView), std::max(margin * meanError(theirs, inView), 0.15));
    }
};

// A known weakness (doc/limits.md): a plain ball is right only in its outline, and in some views
// our error is up to 1.6 times OpenCV's.
TEST_P(Everyday, SmallBall) {
    expectNoWorseThanOpenCv(
        [](int seed) {
            return discOn(surface(seed, 0.5, 128), surface(9, 0.1, 235),
                          {200 + 41 * seed, 150 + 13 * seed}, 11 + 2 * seed, {11 - 3 * seed, 6});
        },
        view() == View::kUpright ? 1.3 : 1.8);
}

TEST_P(Everyday, GroundThatLeavesTheFrame) {
    expectNoWorseThanOpenCv([](int seed) {
        const int motion = 24 + 6 * seed;
        Scene scene = shiftedScene(kSceneSize, {motion / 6.0, 0}, seed + 9);
        const Scene ground = shiftedScene(kSceneSize, {1.0 * motion, 0}, seed);
        for (const auto &[frame, below] :
             {std::pair(scene.first, ground.first), std::pair(scene.second, ground.second)}) {
            frame.convertTo(frame, CV_8U, 0.15, 200);
            below.rowRange(180, 400).convertTo(frame.rowRange(180, 400), CV_8U, 0.4, 20);
        }
        scene.truth = cv::Vec2f(NAN, NAN);
        const int left =
            view() == View::kReversed ? 0 : kSceneSize.width - motion; // or that enters
        scene.truth(cv::Rect(left, 180, motion, 220)) = cv::Vec2f(static_cast<float>(motion), 0);
        return scene;
    });
}

TEST_P(Everyday, StillSubtitlesOverAPan) {
    expectNoWorseThanOpenCv([](int seed) {
        Scene scene = shiftedScene(kSceneSize, {4 * std::cos(seed), 4 * std::sin(seed)}, seed);
        cv::Mat letters = cv::Mat::zeros(kSceneSize, CV_8U);
        for (const cv::Mat &image : {scene.first, scene.second, letters}) {
            cv::putText(image, "Nothing in these words moves", {90, 350}, cv::FONT_HERSHEY_SIMPLEX,
                        1, 0, 5);
            cv::putText(image, "Nothing in these words moves", {90, 350}, cv::FONT_HERSHEY_SIMPLEX,
                        1, 255, 2);
        }
        scene.truth = cv::Vec2f(NAN, NAN);
        scene.truth.setTo(cv::Scalar::all(0), letters > 128);
        return scene;
    });
}

TEST_P(Everyday, BlackFrameGivesNoMotion) {
    EXPECT_EQ(
        ourError({cv::Mat1b(kSceneSize, 0), surface(1, 1, 128), cv::Mat2f(kSceneSize, {0, 0})}), 0);
}

TEST_P(Everyday, ExposureHalves) {
    Scene scene = shiftedScene(kSceneSize, {4, -2.5});
    scene.second /= 2;
    EXPECT_LT(ourError(scene), 0.15);
}

TEST_P(Everyday, LoneSquareIsFoundOnAnyRow) {
    for (const int top : {66, 150, 301}) {
        Scene scene{cv::Mat1b(436, 1024, 40), cv::Mat1b(436, 1024, 40),
                    cv::Mat2f(436, 1024, {NAN, NAN})};
        const cv::Rect square(500, top, 40, 40);
        surface(1, 0.8, 180)(cv::Rect(0, 0, 40, 40)).copyTo(scene.first(square));
        scene.first(square).copyTo(scene.second(square + cv::Point(40, 0)));
        scene.truth(square) = cv::Vec2f(40, 0);
        EXPECT_LT(ourError(scene), 1) << top;
    }
}

TEST_P(Everyday, GridThatCoarseLevelsWouldAlias) {
    for (const double period : {14.0, 18.0, 23.0}) {
        const cv::Point2f motion(2.5F, -1.5F);
        const auto grid = [&](cv::Point2f shift) {
            cv::Mat1b image(kSceneSize);
            image.forEach([&](uchar &grey, const int *at) {
                const cv::Point2d phase =
                    (cv::Point2d(at[1], at[0]) - cv::Point2d(shift)) * (2 * CV_PI / period);
                grey = cv::saturate_cast<uchar>(128 + 50 * (std::sin(phase.x) + std::sin(phase.y)));
            });
            return image;
        };
        EXPECT_LT(ourError({grid({}), grid(motion), cv::Mat2f(kSceneSize, motion)}), 0.5) << period;
    }
}

TEST_P(Everyday, SmoothSkyMovesWithTheGround) {
    Scene scene = shiftedScene(kSceneSize, {9, 0});
    for (const cv::Mat &frame : {scene.first, scene.second}) {
        for (int y = 0; y < 200; y++) {
            cv::Mat(frame.row(y)) = 200 - 0.2 * y;
        }
    }
    scene.truth.rowRange(200, 400) = cv::Vec2f(NAN, NAN);
    EXPECT_LT(ourError(scene), 2);
}

TEST_P(Everyday, IdenticalFramesGiveExactlyNoMotion) {
    const cv::Mat1b frame = surface(3, 1, 128);
    EXPECT_EQ(ourError({frame, frame, cv::Mat2f(kSceneSize, {0, 0})}), 0);
}

TEST_P(Everyday, SmallWindowInAMaskSpeaksForTheWholeFrame) {
    const Scene scene = viewed(shiftedScene(kSceneSize, {6.4, -3.3}), view());
    cv::Mat1b mask(kSceneSize, 0);
    mask(cv::Rect(120, 90, 90, 90)) = 1;
    const auto method = ours();
    method->setMask(viewed(mask, view()));
    EXPECT_LT(errorOf(method, scene), 0.5);
}

TEST_P(Everyday, InitialFlowOfAFastThingIsKept) {
    const Scene scene =
        viewed(discOn(surface(1, 1, 128), surface(2, 1.4, 128), {170, 200}, 60, {250, 0}), view());
    cv::Mat flow = scene.truth.clone();
    cv::patchNaNs(flow);
    ours()->calc(scene.first, scene.second, flow);
    EXPECT_LT(errorOf(flow, scene.truth), 60); // it would be 250 if the thing were lost
}

TEST_P(Everyday, NothingIsTrustedAtACutOrOnAWall) {
    cv::Mat1b noise(kSceneSize.height * 2, kSceneSize.width);
    cv::RNG(1).fill(noise, cv::RNG::NORMAL, 90, 1);
    const auto method = ours();
    cv::Mat confidence;
    method->calcTwoWay(noise.rowRange(0, 400), noise.rowRange(400, 800), cv::noArray(),
                       cv::noArray(), cv::noArray(), confidence);
    EXPECT_LT(cv::mean(confidence > 0.5)[0] / 255, 0.05);
    const Scene cut = viewed(
        Scene{surface(1, 1, 128), surface(2, 1, 128), cv::Mat2f(kSceneSize, {0, 0})}, view());
    method->calcTwoWay(cut.first, cut.second, cv::noArray(), cv::noArray(), cv::noArray(),
                       confidence);
    EXPECT_LT(cv::mean(confidence > 0.5)[0] / 255, 0.05);
    EXPECT_LT(method->getMatchQuality(), DISFLOW_CUT_QUALITY);
    errorOf(method, viewed(shiftedScene(kSceneSize, {20, 7}), view()));
    EXPECT_GT(method->getMatchQuality(), 0.9);
}

TEST_P(Everyday, MaskedPixelsGetTheirNeighboursFlow) {
    const Scene scene = viewed(shiftedScene(kSceneSize, {7, -3}), view());
    for (const cv::Rect logo :
         {cv::Rect(500, 40, 90, 50), cv::Rect(0, 250, 704, 150), cv::Rect(200, 100, 300, 200)}) {
        cv::Mat1b mask(kSceneSize, 1);
        mask(logo) = 0;
        mask = viewed(mask, view());
        const Scene covered{scene.first.clone(), scene.second.clone(), scene.truth.clone()};
        for (const cv::Mat &frame : {covered.first, covered.second}) {
            viewed(surface(5, 2, 128), view()).copyTo(frame, mask == 0);
        }
        cv::Mat(covered.truth).setTo(cv::Scalar::all(NAN), mask);
        const auto method = ours();
        method->setMask(mask);
        const cv::Mat flow = flowOf(method, covered.first, covered.second);
        EXPECT_LT(errorOf(flow, covered.truth), 1) << logo;
        EXPECT_TRUE(sameBits(flow, flowOf(method, scene.first, scene.second))) << logo;
        method->setMask(cv::noArray());
        EXPECT_GT(errorOf(method, covered), 5);
    }
}

INSTANTIATE_TEST_SUITE_P(Presets, Everyday,
                         testing::Combine(testing::Values(0, 1, 2, 3), testing::ValuesIn(kViews)));

// In all views that keep the frames' order. `./run ablate` tells which step earns what.
double errorInViews(const cv::Ptr<cv::DenseOpticalFlow> &method,
                    const std::function<Scene(int)> &make) {
    return meanError(method, [&](int seed) {
        const View view = kViews.at(seed % kViews.size());
        return viewed(make(seed), view == View::kReversed ? View::kUpright : view);
    });
}

double errorInViews(int preset, const std::function<Scene(int)> &make) {
    return errorInViews(dis::createDISOpticalFlow(preset), make);
}

void expectBetterThanOpenCv(int preset, const std::function<Scene(int)> &make) {
    const auto theirs = cv::DISOpticalFlow::create(std::min<int>(preset, dis::PRESET_MEDIUM));
    EXPECT_LT(errorInViews(preset, make), errorInViews(theirs, make));
}

// Judged on the ground that a disc is about to hide.
Scene hiddenGround(int seed) {
    const cv::Point centre(250 + 23 * seed, 190 + 3 * seed), motion(14 + 2 * seed, 0);
    Scene scene = discOn(surface(seed, 0.7, 90), surface(seed + 9, 1, 160), centre, 90, motion);
    cv::Mat1b hidden(kSceneSize, 0);
    cv::circle(hidden, centre + motion, 90, 255, cv::FILLED);
    cv::circle(hidden, centre, 90, 0, cv::FILLED);
    scene.truth = cv::Vec2f(NAN, NAN);
    scene.truth.setTo(0, hidden);
    return scene;
}

TEST(Outlines, GroundThatIsAboutToBeHiddenIsDraggedLessThanByOpenCv) {
    expectBetterThanOpenCv(dis::PRESET_FAST, hiddenGround);
    expectBetterThanOpenCv(dis::PRESET_MEDIUM, hiddenGround);
}

// No search can do better there. One that tried would make the error six times as large.
TEST(Outlines, SharpeningLeavesHiddenGroundAlone) {
    EXPECT_LT(errorInViews(dis::PRESET_ACCURATE, hiddenGround), 2.2);
}

TEST(Outlines, SmoothingSteadiesPatchesOnFaintNoisyGround) {
    const auto make = [](int seed) {
        Scene scene = shiftedScene(kSceneSize, {0.7 * seed, 1.5}, seed, CV_32F);
        cv::RNG random(seed);
        cv::Mat1f noise(kSceneSize);
        for (cv::Mat *frame : {&scene.first, &scene.second}) {
            random.fill(noise, cv::RNG::NORMAL, 100, 2);
            cv::Mat(*frame * 0.15 + noise).convertTo(*frame, CV_8U);
        }
        return scene;
    };
    EXPECT_LT(errorInViews(dis::PRESET_FAST, make), 0.1);
    EXPECT_LT(errorInViews(dis::PRESET_MEDIUM, make), 0.1);
}

TEST(Outlines, SmallFastThingsAreKeptBetterThanByOpenCv) {
    const auto make = [](int seed) {
        return discOn(surface(seed, 1, 128), surface(seed + 9, 1.4, 128), {250 + 37 * seed, 200},
                      10 + seed, {14, 9 - 3 * seed});
    };
    expectBetterThanOpenCv(dis::PRESET_ACCURATE, make);
}

TEST(Outlines, SmallThingsAreSharp) {
    EXPECT_LT(errorInViews(dis::PRESET_ACCURATE,
                           [](int seed) {
                               return discOn(surface(seed, 1, 128), surface(seed + 9, 1.4, 128),
                                             {250 + 37 * seed, 200}, 6 + seed, {4, 2 - seed});
                           }),
              2.15);
}

TEST(WideMatching, DoesNotLockOntoAnotherSlat) {
    for (const double period : {5.3, 6.6, 7.4, 9.1, 11.7}) {
        const cv::Point2f motion(9.4F, -5);
        Scene scene = shiftedScene(kSceneSize, motion);
        for (int i = 0; i < 2; i++) {
            const cv::Point2f shift = motion * i;
            cv::Mat1b wall =
                (i ? scene.second : scene.first)(cv::Rect(220, 130, 260, 150) + cv::Point(shift));
            wall.forEach([&](uchar &grey, const int *at) {
                const double x = at[1] + double{std::round(shift.x) - shift.x};
                grey =
                    cv::saturate_cast<uchar>(90 + 0.15 * grey + 40 * std::sin(CV_2PI * x / period));
            });
        }
        for (const View view : kViews) {
            EXPECT_LT(errorOf(dis::createDISOpticalFlow(dis::PRESET_ACCURATE), viewed(scene, view)),
                      0.1)
                << period;
        }
    }
}

TEST(WeakSmoothness, DoesNotDiverge) {
    Scene scene = shiftedScene(kSceneSize, {3.4, 1.2});
    cv::Mat noise(kSceneSize, CV_16S);
    cv::RNG(1).fill(noise, cv::RNG::NORMAL, 0, 1.5);
    cv::add(scene.second, noise, scene.second, cv::noArray(), CV_8U);
    std::vector<double> errors;
    for (const cv::Ptr<cv::DISOpticalFlow> &method :
         {cv::Ptr<cv::DISOpticalFlow>(dis::createDISOpticalFlow()), cv::DISOpticalFlow::create()}) {
        method->setFinestScale(0);
        method->setVariationalRefinementAlpha(1);
        method->setVariationalRefinementIterations(20);
        errors.push_back(errorOf(method, scene));
    }
    EXPECT_LT(errors[0], errors[1]);
}

TEST(WideMatching, FindsAThrownThingWithOneSwitch) {
    const auto medium = dis::createDISOpticalFlow(dis::PRESET_MEDIUM);
    EXPECT_GT(meanError(medium, thrownThing), 50);
    medium->setOption("use_wide_matching", 1);
    EXPECT_LT(meanError(medium, thrownThing), 25);
    EXPECT_LT(meanError(dis::createDISOpticalFlow(dis::PRESET_ACCURATE), thrownThing), 20);
}

TEST(WideMatching, ReachesAQuarterOfTheWidthInAStreamOfDeepMaskedFrames) {
    const Scene scene =
        discOn(surface(1, 0.8, 128), surface(2, 1.4, 128), {250, 200}, 22, {-180, 30});
    cv::Mat1b mask(kSceneSize, 1);
    mask.rowRange(0, 50) = 0;
    const auto method = dis::createDISOpticalFlow(dis::PRESET_ACCURATE);
    method->setMask(mask);
    cv::Mat flow;
    method->calcNext(cv::Mat1w(scene.first) * 9, flow);
    method->calcNext(cv::Mat1w(scene.second) * 9, flow);
    EXPECT_LT(cv::norm(flow.at<cv::Vec2f>(200, 250) - cv::Vec2f(-180, 30)), 1);
}

TEST(WideMatching, PixelsThatLeaveAZoomFollowItsPlane) {
    const cv::Matx23d zoom = cv::getRotationMatrix2D({352, 200}, 0, 1.12);
    const Scene scene = affineScene(kSceneSize, zoom);
    cv::Mat2f outside(kSceneSize, {NAN, NAN});
    for (int y = 50; y < 350; y++) {
        for (const int x : {0, 10, 693, 703}) { // some 30 px beyond the last match
            outside(y, x) = cv::Point2f(cv::Point2d(zoom * cv::Vec3d(x, y, 1)) - cv::Point2d(x, y));
        }
    }
    const auto method = dis::createDISOpticalFlow(dis::PRESET_ACCURATE);
    const double filled = errorOf(flowOf(method, scene.first, scene.second), outside);
    method->setOption("use_wide_matching", 0);
    EXPECT_LT(filled, 0.6 * errorOf(flowOf(method, scene.first, scene.second), outside));
}

} // namespace
