// Warps of any data, and frames between two others.
#include "clip.hpp"

namespace {

const cv::Size kBetweenSize(320, 200);

cv::Mat2f swirl() {
    cv::Mat2f flow(kBetweenSize);
    flow.forEach([](cv::Vec2f &motion, const int *at) {
        motion = cv::Vec2d(std::round(40 * std::sin(at[0] / 9.0)),
                           std::round(40 * std::cos(at[1] / 13.0))) /
                     8 +
                 cv::Vec2d(0.0625, 0.0625);
    });
    return flow;
}

cv::Mat remapped(const cv::Mat &plane, int interpolation) {
    cv::Mat2f places = swirl();
    places.forEach(
        [](cv::Vec2f &place, const int *at) { place += cv::Vec2f(cv::Vec2i(at[1], at[0])); });
    cv::Mat result;
    cv::remap(plane, result, places, cv::noArray(), interpolation, cv::BORDER_REPLICATE);
    return result;
}

TEST(Warp, TakesAnyNumberOfChannels) {
    for (const int depth : {CV_8U, CV_16U, CV_16S, CV_32F, CV_64F}) {
        for (const int channels : {1, 2, 3, 5, 21}) {
            cv::Mat image(kBetweenSize, CV_MAKETYPE(depth, channels)), warped, own, plane;
            cv::randu(image.reshape(1), -100, 250);
            dis::warp(image, swirl(), warped);
            ASSERT_EQ(warped.type(), image.type());
            for (int c = 0; c < channels; c++) {
                cv::extractChannel(image, plane, c);
                cv::extractChannel(warped, own, c);
                EXPECT_LE(cv::norm(own, remapped(plane, cv::INTER_LINEAR), cv::NORM_INF),
                          depth >= CV_32F ? 0.001 : 1)
                    << depth << " " << channels;
            }
        }
    }
}

TEST(Warp, NearestCopiesValuesExactly) {
    for (const int type : {CV_8UC1, CV_8UC3, CV_16SC1, CV_32SC1, CV_64FC1, CV_32SC3}) {
        cv::Mat ids(kBetweenSize, type), warped;
        cv::randu(ids.reshape(1), 0, CV_ELEM_SIZE1(type) > 2 ? 2e9 : 255);
        dis::warpNearest(ids, swirl(), warped);
        EXPECT_TRUE(sameBits(warped, remapped(ids, cv::INTER_NEAREST))) << type;
    }
}

TEST(Warp, CubicKeepsRampsAndWholeStepsExactly) {
    for (const int depth : {CV_8U, CV_16U, CV_16S, CV_32F, CV_64F}) {
        for (const int channels : {1, 2, 3, 4, 21}) {
            const int type = CV_MAKETYPE(depth, channels);
            cv::Mat image(40, 60, type), warped;
            cv::randu(image.reshape(1), 0, 250);
            dis::warpCubic(image, cv::Mat2f(image.size(), {2, -3}), warped);
            EXPECT_TRUE(sameBits(warped(cv::Rect(0, 3, 58, 37)), image(cv::Rect(2, 0, 58, 37))))
                << type;
            for (int x = 0; x < image.cols; x++) {
                image.col(x).reshape(1) = 4 * x;
            }
            dis::warpCubic(image, cv::Mat2f(image.size(), {0.25F, 0.6F}), warped);
            EXPECT_LT(cv::norm(warped.colRange(1, 57).reshape(1) - 1,
                               image.colRange(1, 57).reshape(1), cv::NORM_INF),
                      1e-3)
                << type;
        }
    }
}

TEST(Warp, CubicKeepsMoreDetailThanBilinearOrRemap) {
    const cv::Mat1f image = texture(kBetweenSize);
    cv::Mat linear = image.clone(), cubic = image.clone(), theirs = image.clone();
    for (int i = 0; i < 20; i++) {
        const cv::Vec2f step = cv::Vec2f(0.375F, -0.5F) * (i % 2 * 2 - 1);
        dis::warp(linear, cv::Mat2f(kBetweenSize, step), linear);
        dis::warpCubic(cubic, cv::Mat2f(kBetweenSize, step), cubic);
        cv::warpAffine(theirs.clone(), theirs, cv::Matx23f(1, 0, step[0], 0, 1, step[1]),
                       kBetweenSize, cv::INTER_CUBIC);
    }
    const cv::Rect inner(30, 30, 260, 140);
    EXPECT_LT(cv::norm(cubic(inner), image(inner)), 0.6 * cv::norm(linear(inner), image(inner)));
    EXPECT_LT(cv::norm(cubic(inner), image(inner)), cv::norm(theirs(inner), image(inner)));
}

TEST(Warp, CubicOvershootDoesNotWrapAround) {
    cv::Mat1b edge(40, 60, uchar{0}), warped;
    edge.colRange(30, 60) = 255;
    dis::warpCubic(edge, cv::Mat2f(edge.size(), {0.5F, 0}), warped);
    EXPECT_EQ(cv::countNonZero(warped.colRange(0, 29)), 0);
    EXPECT_EQ(cv::countNonZero(warped.colRange(30, 60) != 255), 0);
}

TEST(Warp, ANeighbourWithoutDataHasNoSayAtAWholeStep) {
    cv::Mat1f image = texture({60, 40}), warped;
    image(20, 30) = NAN;
    for (const auto move : {dis::warp, dis::warpCubic}) {
        move(image, cv::Mat2f::zeros(image.size()), warped);
        EXPECT_TRUE(sameBits(warped, image));
    }
}

TEST(Warp, ScalesAFlowOfAnotherSize) {
    const auto flowAt = [](cv::Size size) { // of one zoom, between the pixels' centres
        cv::Mat2f flow(size);
        flow.forEach([](cv::Vec2f &motion, const int *at) {
            motion = cv::Vec2d((at[1] + 0.5) * -0.03, (at[0] + 0.5) * -0.05);
        });
        return flow;
    };
    for (const cv::Size size : {cv::Size(160, 100), cv::Size(160, 200), cv::Size(701, 333)}) {
        const cv::Mat1f image = texture(size);
        const cv::Rect inner({4, 4}, size - cv::Size(8, 8));
        cv::Mat scaled, own;
        dis::warp(image, flowAt(kBetweenSize), scaled);
        dis::warp(image, flowAt(size), own);
        EXPECT_LT(cv::norm(scaled(inner), own(inner), cv::NORM_INF), 0.01) << size;
    }
    cv::Mat warped;
    EXPECT_REFUSED(dis::warp(texture(kBetweenSize), flowAt({200, 320}), warped), "size mismatch");
}

cv::Mat2f affineFlow(const cv::Mat1d &motion) {
    cv::Mat2f places(kBetweenSize), moved;
    places.forEach([](cv::Vec2f &place, const int *at) { place = cv::Vec2i(at[1], at[0]); });
    cv::transform(places, moved, motion);
    return moved - places;
}

TEST(Invert, UndoesAnyTurnAndZoom) {
    for (const double degrees : {0, 7, -50, 90, 180}) {
        for (const double zoom : {0.4, 1.0, 1.1, 2.5}) {
            cv::Mat1d motion = cv::getRotationMatrix2D({160, 100}, degrees, zoom), back;
            cv::invertAffineTransform(motion, back);
            cv::Mat backward, valid;
            dis::invertFlow(affineFlow(motion), backward, valid);
            cv::Mat covered;
            cv::warpAffine(cv::Mat1b(kBetweenSize, 255), covered, motion, kBetweenSize);
            EXPECT_EQ(cv::countNonZero((covered == 255) & ~valid), 0) << degrees << " " << zoom;
            EXPECT_EQ(cv::countNonZero((covered == 0) & valid), 0) << degrees << " " << zoom;
            EXPECT_LT(cv::norm(backward, affineFlow(back), cv::NORM_INF, valid), 0.01);
        }
    }
}

TEST(Invert, PutsAThingInFrontOfAPanAndLeavesAHoleBehindIt) {
    for (const int pan : {0, 12, -12}) {
        cv::Mat2f flow(kBetweenSize, cv::Vec2f(cv::Vec2i(pan, 0))), backward;
        const cv::Rect thing(100, 60, 50, 50);
        const int move = pan == 0 ? 12 : 0;
        flow(thing) = cv::Vec2f(cv::Vec2i(move, 0));
        cv::Mat1b valid;
        dis::invertFlow(flow, backward, valid);
        EXPECT_EQ(cv::norm(backward(thing + cv::Point(move, 0)) + cv::Scalar(move, 0)), 0) << pan;
        EXPECT_EQ(cv::countNonZero(~valid.colRange(20, 300)), 12 * 50) << pan;
        EXPECT_FALSE(cv::checkRange(backward.colRange(20, 300)));
    }
}

TEST(Invert, LetsOnlyVisiblePixelsLandAndPrefersTheSceneToAStray) {
    cv::Mat2f flow(kBetweenSize, cv::Vec2f()), backward;
    cv::Mat1b visible(kBetweenSize, 255), valid;
    flow(50, 50) = {30, 0};
    visible(90, 90) = 0;
    dis::invertFlow(flow, backward, valid, visible);
    EXPECT_EQ(backward(50, 80), cv::Vec2f());
    EXPECT_EQ(valid(90, 90), 0);
    EXPECT_EQ(cv::countNonZero(~valid), 2);
}

TEST(WarpForward, GoesPastTheSecondFrameAndLeavesNoGhost) {
    const cv::Rect thing(140, 60, 40, 40);
    cv::Mat1b image(kBetweenSize, 50), warped, valid;
    cv::Mat2f flow(kBetweenSize, cv::Vec2f());
    image(thing) = 200;
    flow(thing) = cv::Vec2f(10, 4);
    for (const int how : {cv::INTER_NEAREST, cv::INTER_LINEAR, cv::INTER_CUBIC}) {
        for (const float t : {0.0F, 0.5F, 1.0F, 6.0F, -2.0F}) {
            cv::Mat1b expected(kBetweenSize, 50);
            const cv::Rect moved = thing + cv::Point(cv::Point2f(10, 4) * t);
            expected(moved) = 200;
            dis::warpForward(image, flow, t, warped, valid, how);
            EXPECT_TRUE(sameBits(warped, expected)) << how << " " << t;
            EXPECT_EQ(cv::countNonZero(~valid), thing.area() - (thing & moved).area());
        }
    }
    EXPECT_REFUSED(dis::warpForward(image, flow, NAN, warped), "finite");
    EXPECT_REFUSED(dis::warpForward(image, flow, 1, warped, valid, cv::INTER_AREA), "INTER_CUBIC");
}

cv::Mat panned(int by) {
    return cv::Mat1b(texture({400, 200}))(cv::Rect({by, 0}, kBetweenSize)).clone();
}

TEST(Interpolate, GivesEachTimeItsFrameUpToTheBorders) {
    std::vector<cv::Mat> frames;
    dis::createDISOpticalFlow(dis::PRESET_MEDIUM)
        ->interpolate(panned(0), panned(16), {0, 0.25F, 0.5F, 0.875F, 1}, frames);
    ASSERT_EQ(frames.size(), 5U);
    EXPECT_TRUE(sameBits(frames[0], panned(0)) && sameBits(frames[4], panned(16)));
    EXPECT_GT(cv::PSNR(frames[1], panned(4)), 38);
    EXPECT_GT(cv::PSNR(frames[2], panned(8)), 38);
    EXPECT_GT(cv::PSNR(frames[3], panned(14)), 38);
}

// The things move against the ground, as a runner's head and limbs do. Each leaves a few wrong
// pixels on its outline, but no ghost beside it.
TEST(Interpolate, ShowsAThinThingOnce) {
    for (const View view : {View::kUpright, View::kMirrored, View::kTransposed}) {
        for (const auto &[speed, mostWrong] : {std::pair(4, 130), {7, 220}, {14, 600}}) {
            const Clip clip({{surface(1) * 0.6, moving(-4, 0), {}},
                             {surface(2) * 0.5 + 120, moving(speed, 1), {90, 60, 22, 90}},
                             {surface(3) * 0.5 + 120, moving(-speed, 3), {230, 80, 30, 30}}});
            const auto frameAt = [&](int n) { return viewed(cv::Mat1b(clip.frame(n)), view); };
            cv::Mat made, miss;
            dis::interpolate(frameAt(0), frameAt(2), 0.5F, made);
            cv::absdiff(made, frameAt(1), miss);
            EXPECT_LT(cv::countNonZero(miss > 30), mostWrong) << speed;
        }
    }
}

TEST(Interpolate, CubicKeepsMoreDetail) {
    const auto method = dis::createDISOpticalFlow(dis::PRESET_MEDIUM);
    const Scene scene = shiftedScene(kBetweenSize, {3, 1}),
                half = shiftedScene(kBetweenSize, {1.5, 0.5});
    std::vector<cv::Mat> linear, cubic;
    method->interpolate(scene.first, scene.second, {0.5F}, linear);
    method->interpolateCubic(scene.first, scene.second, {0.5F}, cubic);
    const cv::Rect inner(10, 10, 300, 180);
    EXPECT_GT(cv::PSNR(cubic[0](inner), half.first(inner)),
              cv::PSNR(linear[0](inner), half.first(inner)) + 2);
}

TEST(Interpolate, ComputesNoFlowAtTheEnds) {
    const auto method = dis::createDISOpticalFlow();
    std::vector<cv::Mat> frames;
    method->interpolate(panned(0), panned(16), {1, 0}, frames);
    EXPECT_TRUE(sameBits(frames[0], panned(16)) && sameBits(frames[1], panned(0)));
    EXPECT_EQ(method->getMemoryUsed(), 0);
}

TEST(Interpolate, GivesTheNearerFrameAcrossACut) {
    const cv::Mat1b stranger = texture(kBetweenSize, 5);
    cv::Mat frame;
    dis::interpolate(panned(0), stranger, 0.4F, frame);
    EXPECT_TRUE(sameBits(frame, panned(0)));
    dis::interpolate(panned(0), stranger, 0.6F, frame);
    EXPECT_TRUE(sameBits(frame, stranger));
}

TEST(Interpolate, KeepsTheTypeAndRefusesATimeOutside) {
    for (const int type :
         {CV_8UC3, CV_16UC1, CV_16SC4, CV_32FC3, CV_64FC1, CV_8UC2, CV_16UC(5), CV_32FC(40)}) {
        const auto converted = [&](int by) {
            cv::Mat frame;
            cv::merge(std::vector<cv::Mat>(CV_MAT_CN(type), panned(by)), frame);
            frame.convertTo(frame, type);
            return frame;
        };
        cv::Mat frame;
        dis::interpolate(converted(0), converted(8), 0.5F, frame);
        ASSERT_EQ(frame.type(), type);
        EXPECT_GT(cv::PSNR(frame, converted(4)), 38) << type;
    }
    cv::Mat frame;
    EXPECT_REFUSED(dis::interpolate(panned(0), panned(8), 1.5F, frame), "from 0 to 1");
    EXPECT_REFUSED(dis::interpolate(panned(0), panned(8), NAN, frame), "from 0 to 1");
}

} // namespace
