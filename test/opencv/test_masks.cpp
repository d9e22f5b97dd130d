// Following masks through generated clips.
#include "clip.hpp"

namespace {

double overlap(const cv::Mat &a, const cv::Mat &b) {
    return cv::countNonZero(a & b) / static_cast<double>(cv::countNonZero(a | b));
}

cv::Ptr<dis::DISMaskFollower> followerOf(const cv::Mat &first, const cv::Mat &mask) {
    return dis::createDISOpticalFlow(dis::PRESET_MEDIUM)->openMaskFollower(first, mask);
}

class Masks : public TestWith<View> {
protected:
    static cv::Mat shown(const cv::Mat &image) { return viewed(cv::Mat1b(image), GetParam()); }
};

TEST_P(Masks, GoBehindAWallAndComeBack) {
    for (const int width : {30, 100}) {
        const Clip clip({{surface(1), moving(0, 0), {}},
                         {surface(2), moving(6, 0), {10, 70, 80, 80}},
                         {surface(3) * 0.5, moving(0, 0), {150, -99, width, 999}}});
        const auto follower = followerOf(shown(clip.frame(0)), shown(clip.labels(0) == 1));
        cv::Mat mask;
        for (int n = 1; n < 43; n++) {
            ASSERT_TRUE(follower->follow(shown(clip.frame(n)), mask));
            EXPECT_LT(cv::countNonZero(mask & shown(clip.labels(n) == 2)), 500)
                << width << " " << n;
        }
        EXPECT_GT(overlap(mask, shown(clip.labels(42) == 1)), 0.8) << width;
    }
}

// Its surface slides under its outline, as a drum's does, until none of the first side is left.
TEST_P(Masks, CoverTheNewSidesOfAThingThatTurns) {
    for (const int spin : {-2, 3}) {
        const auto clipAt = [&](int n) {
            return Clip(
                {{surface(1) * 0.5, moving(-1, 0), {}},
                 {surface(2) * 0.5 + 110, moving(3 + spin, 0), {60 - spin * n, 60, 70, 100}}});
        };
        const auto follower = followerOf(shown(clipAt(0).frame(0)), shown(clipAt(0).labels(0)));
        cv::Mat mask;
        for (int n = 1; n <= 40; n++) {
            ASSERT_TRUE(follower->follow(shown(clipAt(n).frame(n)), mask));
        }
        EXPECT_GT(overlap(mask, shown(clipAt(40).labels(40))), 0.8) << spin;
    }
}

TEST_P(Masks, KeepTheirLabelsWhenThingsCross) {
    const Clip clip({{surface(1), moving(0.5, 0), {}},
                     {surface(2), moving(7, 0), {20, 50, 70, 90}},
                     {surface(3), moving(-7, 0), {250, 80, 70, 90}}});
    const auto labelsAt = [&](int n) {
        return cv::Mat1w(cv::Mat1w(shown(clip.labels(n))) * 30000);
    };
    const auto follower = followerOf(shown(clip.frame(0)), labelsAt(0));
    cv::Mat mask;
    for (int n = 1; n <= 32; n++) {
        ASSERT_TRUE(follower->follow(shown(clip.frame(n)), mask));
    }
    ASSERT_EQ(mask.type(), CV_16U);
    for (const int label : {30000, 60000}) {
        EXPECT_GT(overlap(mask == label, labelsAt(32) == label), 0.85) << label;
    }
}

// A part of the ground has neither a colour nor a motion of its own.
TEST_P(Masks, StayOnAPartOfTheGround) {
    const auto motion = moving(2, 0.5, 0.4, 0.003);
    const Clip clip({{surface(1), motion, {}}, {surface(1), motion, {80, 60, 90, 60}}});
    const auto follower = followerOf(shown(clip.frame(0)), shown(clip.labels(0)));
    cv::Mat mask;
    for (int n = 1; n <= 40; n++) {
        ASSERT_TRUE(follower->follow(shown(clip.frame(n)), mask));
    }
    EXPECT_GT(overlap(mask, shown(clip.labels(40))), 0.93);
}

INSTANTIATE_TEST_SUITE_P(Views, Masks,
                         testing::Values(View::kUpright, View::kMirrored,
                                         View::kTransposedAndFlipped));

TEST(MaskFollower, LeavesOutACutAndRefusesBadInput) {
    const Clip clip({{surface(1), moving(4, 0), {}}, {surface(2), moving(0, 3), {90, 60, 70, 70}}});
    const cv::Mat1b first = clip.frame(0);
    EXPECT_REFUSED(followerOf(first, cv::Mat1b(99, 99, 1)), "size mismatch");
    EXPECT_REFUSED(followerOf(first, cv::Mat1f(kClipSize, 1)), "8 or 16");
    EXPECT_REFUSED(followerOf(first, cv::Mat3b::zeros(kClipSize)), "one channel");
    const auto follower = followerOf(first, clip.labels(0));
    cv::Mat mask;
    EXPECT_FALSE(follower->follow(cv::Mat1b(texture(kClipSize, 9)), mask));
    EXPECT_TRUE(mask.empty());
    EXPECT_REFUSED(follower->follow(clip.frame(1), mask), "type mismatch");
    ASSERT_TRUE(follower->follow(cv::Mat1b(clip.frame(1)), mask));
    EXPECT_GT(overlap(mask, clip.labels(1)), 0.9);
    ASSERT_TRUE(followerOf(first, cv::Mat1b(kClipSize, 0))->follow(first, mask));
    EXPECT_EQ(cv::countNonZero(mask), 0);
}

} // namespace
