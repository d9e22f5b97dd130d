// Following every pixel through generated clips.
#include "clip.hpp"

namespace {

struct Outcome {
    double near;         // the share of the last frame's visible pixels within 2 px
    double wrongVisible; // over all frames
    double meanError;
};

using Change = std::function<cv::Mat1f(const cv::Mat1f &frame, int n)>;

// `judged` is the part of the first frame that counts for `near`.
Outcome followed(const Clip &clip, int frames, View view, const Change &change = {},
                 cv::Rect judged = {{}, kClipSize}) {
    const auto frameAt = [&](int n) {
        return viewed(cv::Mat1b(change ? change(clip.frame(n), n) : clip.frame(n)), view);
    };
    const auto follower = dis::createDISOpticalFlow(dis::PRESET_MEDIUM)->openFollower(frameAt(0));
    Outcome outcome{};
    cv::Mat flow, visible;
    for (int n = 1; n < frames; n++) {
        EXPECT_TRUE(follower->follow(frameAt(n), flow, visible)) << n;
        outcome.wrongVisible +=
            cv::mean(visible != viewed(clip.truth(n).second, view))[0] / 255 / (frames - 1);
    }
    const auto [truth, shows] = clip.truth(frames - 1);
    cv::Mat2f counted(kClipSize, cv::Vec2f(NAN, NAN));
    truth(judged).copyTo(counted(judged), shows(judged));
    const dis::FlowScores scores =
        dis::scoreField(flow, viewed(Scene{frameAt(0), frameAt(0), counted}, view).truth);
    return {1 - scores.above2, outcome.wrongVisible, scores.mean};
}

class Follow : public TestWith<View> {};

TEST_P(Follow, FindsTheGroundAgainBehindAPole) {
    for (const int width : {12, 70}) {
        const Clip clip({{surface(1), moving(0.6, -0.3), {}},
                         {surface(2) * 0.5, moving(16, 0), {-width - 4, -99, width, 999}}});
        const Outcome outcome = followed(clip, 30, GetParam());
        EXPECT_GT(outcome.near, 0.99) << width;
        EXPECT_LT(outcome.wrongVisible, 0.04) << width;
    }
}

TEST_P(Follow, DoesNotDriftAndFindsWhatComesBackIntoTheFrame) {
    const auto thereAndBack = [](int n) {
        return moving(5, -2, 0.6, 0.004)(30 - std::abs(30 - n));
    };
    const Outcome outcome = followed(Clip({{surface(1), thereAndBack, {}}}), 61, GetParam());
    EXPECT_LT(outcome.meanError, 0.15);
    EXPECT_LT(outcome.wrongVisible, 0.01);
}

TEST_P(Follow, DoesNotFindWhatHasLeftTheViewOnALookAlike) {
    for (const int speed : {5, 12}) {
        cv::Mat1f wall; // as of a row of windows
        cv::repeat(surface(1).colRange(0, 90), 1, 14, wall);
        const Clip clip({{wall, moving(-speed, 0), {}}});
        EXPECT_LT(followed(clip, 480 / speed, GetParam()).wrongVisible, 0.01) << speed;
    }
}

TEST_P(Follow, KeepsAPlainSkyInPlaceWhileTheCameraRolls) {
    cv::Mat1f ground = surface(1);
    ground.rowRange(0, kMargin + 100) = 190;
    const Outcome outcome =
        followed(Clip({{ground, moving(0, 0, 0.9, 0.008), {}}}), 36, GetParam());
    EXPECT_GT(outcome.near, 0.95);
    EXPECT_LT(outcome.wrongVisible, 0.04);
}

TEST_P(Follow, FindsAMovingThingAgainBehindAWall) {
    const cv::Rect thing(10, 70, 80, 80);
    const Clip clip({{surface(1), moving(0, 0), {}},
                     {surface(2), moving(6, 0), thing},
                     {surface(3) * 0.5, moving(0, 0), {150, -99, 100, 999}}});
    EXPECT_GT(followed(clip, 43, GetParam(), {}, {22, 82, 56, 56}).near, 0.8);
}

TEST_P(Follow, HoldsInChangingLightAndInNoise) {
    const Clip clip(
        {{surface(1), moving(1, 0.5), {}}, {surface(2), moving(-2, 1), {180, 30, 90, 90}}});
    for (const double strength : {0.3, 1.0}) {
        const Outcome outcome =
            followed(clip, 30, GetParam(), [&](const cv::Mat1f & /*frame*/, int n) {
                return cv::Mat1f(clip.frame(n, 10 * strength) *
                                 (1 - strength * (0.015 * n + 0.1 * (n % 2))));
            });
        EXPECT_GT(outcome.near, 0.92) << strength;
        EXPECT_LT(outcome.wrongVisible, 0.04) << strength;
    }
}

TEST_P(Follow, KeepsASurfaceWhoseLookChangesWholly) {
    const Clip before({{surface(1), moving(1, 0.5), {}}}),
        after({{surface(2), moving(1, 0.5), {}}});
    const Outcome outcome = followed(before, 41, GetParam(), [&](const cv::Mat1f &frame, int n) {
        return cv::Mat1f(frame * (1 - n / 40.0) + after.frame(n) * (n / 40.0));
    });
    EXPECT_GT(outcome.near, 0.95);
    EXPECT_LT(outcome.wrongVisible, 0.03);
}

TEST_P(Follow, KeepsAThingWhoseLookChangesTooFastToMatch) {
    const cv::Rect thing(60, 50, 110, 110);
    const auto clipWith = [&](int seed) {
        return Clip({{surface(1), moving(0, 0), {}}, {surface(seed), moving(2, 0), thing}});
    };
    const std::array clips{clipWith(2), clipWith(3), clipWith(4), clipWith(5)};
    const auto frameAt = [&](int n) {
        const double share = n % 5 / 5.0;
        return viewed(cv::Mat1b(cv::Mat1f(clips.at(n / 5).frame(n) * (1 - share) +
                                          clips.at(n / 5 + 1).frame(n) * share)),
                      GetParam());
    };
    const auto follower = dis::createDISOpticalFlow(dis::PRESET_MEDIUM)->openFollower(frameAt(0));
    cv::Mat visible;
    for (int n = 1; n < 15; n++) {
        ASSERT_TRUE(follower->follow(frameAt(n), cv::noArray(), visible));
    }
    cv::Mat1b onThing(kClipSize, 0);
    onThing(thing) = 1;
    EXPECT_GT(cv::mean(visible, viewed(onThing, GetParam()))[0] / 255, 0.7);
}

INSTANTIATE_TEST_SUITE_P(Views, Follow,
                         testing::Values(View::kUpright, View::kMirrored,
                                         View::kTransposedAndFlipped));

const Clip &pan() {
    static const Clip clip({{surface(1), moving(4, -1), {}}});
    return clip;
}

TEST(Follower, ReportsACutAndLeavesThatFrameOut) {
    const auto follower = dis::createDISOpticalFlow()->openFollower(cv::Mat1b(pan().frame(0)));
    cv::Mat flow, visible;
    ASSERT_TRUE(follower->follow(cv::Mat1b(pan().frame(1)), flow, visible));
    const cv::Mat before = flow.clone();
    EXPECT_FALSE(follower->follow(cv::Mat1b(texture(kClipSize, 9)), flow, visible));
    EXPECT_REFUSED(follower->follow(cv::Mat1b(texture({99, 99})), flow), "size mismatch");
    EXPECT_REFUSED(follower->follow(pan().frame(2), flow), "type mismatch");
    EXPECT_TRUE(sameBits(flow, before));
    ASSERT_TRUE(follower->follow(cv::Mat1b(pan().frame(2)), flow, visible));
    EXPECT_LT(dis::scoreField(flow, pan().truth(2).first, visible).mean, 0.3);
}

TEST(Follower, GoesOnAcrossACutIfToldThatThereIsNone) {
    const auto method = dis::createDISOpticalFlow();
    method->setOption("use_cut_detection", 0);
    cv::Mat visible;
    EXPECT_TRUE(method->openFollower(cv::Mat1b(pan().frame(0)))
                    ->follow(cv::Mat1b(texture(kClipSize, 9)), cv::noArray(), visible));
    EXPECT_EQ(visible.size(), kClipSize);
}

TEST(Follower, LocatesPointsInAnyKindOfFrameWithTheSameBitsOnAnyThreads) {
    const int threads = cv::getNumThreads();
    for (const int depth : {CV_8U, CV_16U, CV_32F}) {
        std::array<cv::Mat, 2> flows;
        for (const int count : {1, 3}) {
            cv::setNumThreads(count);
            const auto frameAt = [&](int n) {
                cv::Mat frame;
                pan().frame(n).convertTo(frame, depth, depth == CV_8U ? 1 : 9 + n);
                return frame;
            };
            const auto follower =
                dis::createDISOpticalFlow(dis::PRESET_MEDIUM)->openFollower(frameAt(0));
            for (int n = 1; n <= 8; n++) {
                ASSERT_TRUE(follower->follow(frameAt(n), flows.at(count / 2)));
            }
            std::vector<cv::Point2f> places;
            std::vector<uchar> visible;
            follower->locate(std::vector<cv::Point2f>{{100.5F, 80}, {345, 80}, {-9, 0}}, places,
                             visible);
            EXPECT_EQ(visible, std::vector<uchar>({1, 0, 0}));
            EXPECT_LT(cv::norm(places[0] - cv::Point2f(132.5F, 72)), 0.3);
            EXPECT_LT(cv::norm(places[1] - cv::Point2f(377, 72)), 2);
            EXPECT_TRUE(std::isnan(places[2].x));
        }
        EXPECT_TRUE(sameBits(flows[0], flows[1])) << depth;
    }
    cv::setNumThreads(threads);
}

TEST(Follower, TakesAMaskedLogoForSomethingInFront) {
    const cv::Rect logo(150, 80, 30, 50);
    cv::Mat1b mask(kClipSize, 255), visible;
    mask(logo) = 0;
    const auto method = dis::createDISOpticalFlow(dis::PRESET_MEDIUM);
    method->setMask(mask);
    const auto follower = method->openFollower(cv::Mat1b(pan().frame(0)));
    cv::Mat2f flow;
    for (int n = 1; n <= 16; n++) {
        ASSERT_TRUE(follower->follow(cv::Mat1b(pan().frame(n)), flow, visible));
    }
    EXPECT_EQ(visible(105, 165), 0);   // it began under the logo
    EXPECT_EQ(visible(120, 100), 0);   // it is there now
    EXPECT_EQ(visible(110, 135), 255); // it has passed
    EXPECT_LT(cv::norm(flow(110, 135) - cv::Vec2f(64, -16)), 0.5);
}

} // namespace
