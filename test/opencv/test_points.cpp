// The point tracker, under OpenCV's name for it.
#include "common.hpp"

namespace {

using Points = std::vector<cv::Point2f>;
const cv::Size kTrackedSize(640, 400);

struct Tracked {
    Points points;
    std::vector<uchar> status;
    std::vector<float> errors;

    [[nodiscard]] double foundShare() const { return cv::mean(status)[0]; }
};

Points cornersIn(const cv::Mat &frame, cv::Rect part = {80, 80, 480, 240}) {
    cv::Mat1b mask(frame.size(), 0);
    mask(part) = 1;
    Points corners;
    cv::goodFeaturesToTrack(frame, corners, 100, 0.01, 8, mask);
    return corners;
}

Tracked track(cv::InputArray first, cv::InputArray second, const Points &points,
              const Points &guesses = {}, int flags = 0) {
    Tracked result{guesses, {}, {}};
    dis::calcOpticalFlowPyrLK(first, second, points, result.points, result.status, result.errors,
                              {21, 21}, 3, {cv::TermCriteria::COUNT, 30, 0},
                              flags | (guesses.empty() ? 0 : cv::OPTFLOW_USE_INITIAL_FLOW));
    return result;
}

Points moved(Points points, cv::Point2f motion) {
    std::for_each(points.begin(), points.end(), [&](cv::Point2f &point) { point += motion; });
    return points;
}

double meanDistance(const Points &a, const Points &b) {
    return cv::norm(a, b, cv::NORM_L1) / static_cast<double>(a.size());
}

TEST(Points, AnExactMatchHasNoResidual) {
    const cv::Mat1b surface = texture({700, 440});
    const cv::Mat first = surface(cv::Rect({30, 20}, kTrackedSize)),
                  second = surface(cv::Rect({19, 24}, kTrackedSize));
    const Points corners = cornersIn(first);
    const Tracked result = track(first, second, corners);
    EXPECT_EQ(result.foundShare(), 1);
    EXPECT_LT(meanDistance(result.points, moved(corners, {11, -4})), 0.01);
    EXPECT_LT(cv::mean(result.errors)[0], 0.2);
}

TEST(Points, DoNotDrift) {
    const cv::Point2f step(1.3F, -0.6F);
    const cv::Mat1f surface = texture(kTrackedSize);
    const auto frameAt = [&](int n) {
        cv::Mat frame;
        const cv::Point2f shift = step * n;
        cv::warpAffine(surface, frame, cv::Matx23d(1, 0, shift.x, 0, 1, shift.y), kTrackedSize,
                       cv::INTER_CUBIC, cv::BORDER_REFLECT);
        return cv::Mat1b(frame);
    };
    const Points start = cornersIn(frameAt(0));
    Points points = start;
    for (int n = 0; n < 30; n++) {
        points = track(frameAt(n), frameAt(n + 1), points).points;
    }
    EXPECT_LT(meanDistance(points, moved(start, step * 30)), 0.1);
}

TEST(Points, AreNotFoundWhereNothingMatches) {
    const Scene scene = shiftedScene(kTrackedSize, {5, 2});
    const Points corners = cornersIn(scene.first);
    const cv::Mat1b black(kTrackedSize, 0), stranger = texture(kTrackedSize, 7);
    for (const Points &guesses : {Points(), corners}) {
        EXPECT_LT(track(scene.first, stranger, corners, guesses).foundShare(), 0.05);
        EXPECT_EQ(track(scene.first, black, corners, guesses).foundShare(), 0);
        EXPECT_EQ(track(black, black, corners, guesses).foundShare(), 0);
    }
    const cv::Rect cover(200, 120, 120, 120);
    stranger(cover).copyTo(scene.second(cover));
    EXPECT_LT(
        track(scene.first, scene.second, cornersIn(scene.first, {210, 130, 90, 90})).foundShare(),
        0.2);
    EXPECT_EQ(track(scene.first, scene.second, {{638, 300}, {-3, 9}, {NAN, 9}}).foundShare(), 0);
}

TEST(Points, FollowAGuessAndSurviveABadOne) {
    const Scene far = shiftedScene(kTrackedSize, {300, 10}),
                near = shiftedScene(kTrackedSize, {6, -3});
    const Points corners = cornersIn(far.first, {20, 20, 290, 340});
    for (const float miss : {0.0F, 4.0F, 12.0F}) {
        const Tracked result =
            track(far.first, far.second, corners, moved(corners, {300 + miss, 10 - miss}));
        EXPECT_GT(result.foundShare(), 0.9) << miss;
        EXPECT_LT(meanDistance(result.points, moved(corners, {300, 10})), 1) << miss;
    }
    const Points others = cornersIn(near.first);
    for (const float wild : {150.0F, NAN, 1e20F}) {
        EXPECT_LT(
            meanDistance(track(near.first, near.second, others, moved(others, {wild, 0})).points,
                         moved(others, {6, -3})),
            0.1)
            << wild;
    }
    EXPECT_REFUSED(track(near.first, near.second, others, {{1, 2}}), "but 1 guesses");
}

TEST(Points, GoodGuessesNeedNoDenseFlowInAnyPreset) {
    const Scene scene = shiftedScene(kTrackedSize, {200, 0});
    const Points corners = cornersIn(scene.first, {60, 60, 300, 280});
    for (const int preset : {0, 1, 2, 3, 12}) {
        Tracked result{moved(corners, {201, 1}), {}, {}};
        dis::createSparseOpticalFlow(preset)->calcFromGuesses(scene.first, scene.second, corners,
                                                              result.points, result.status);
        EXPECT_LT(meanDistance(result.points, moved(corners, {200, 0})), 1) << preset;
    }
}

TEST(Points, BesideAnOutlineFollowTheirOwnSide) {
    for (const cv::Point motion : {cv::Point(9, 0), cv::Point(-12, 0), cv::Point(16, 0)}) {
        const Scene scene = objectScene(kTrackedSize, motion);
        Points points;
        for (int x = 240; x < 400; x += 4) { // 6 px inside the thing's top and bottom
            points.emplace_back(x, 139);
            points.emplace_back(x, 259);
        }
        EXPECT_LT(
            meanDistance(track(scene.first, scene.second, points).points, moved(points, motion)),
            0.05)
            << motion;
    }
}

TEST(Points, EachResultIsItsOwn) {
    const Scene scene = affineScene(kTrackedSize, cv::getRotationMatrix2D({320, 200}, 2, 1.02));
    const Points corners = cornersIn(scene.first);
    EXPECT_EQ(track(scene.first, scene.second, {corners[7]}).points[0],
              track(scene.first, scene.second, corners).points[7]);
}

TEST(Points, TakeEveryKindOfFrameThatOpenCvDoesAndMore) {
    const Scene scene = shiftedScene(kTrackedSize, {5.5, 2});
    const Points corners = cornersIn(scene.first);
    const Points grey = track(scene.first, scene.second, corners).points;
    std::array<std::vector<cv::Mat>, 2> pyramids;
    std::array<cv::Mat, 2> colour, deep;
    for (int i = 0; i < 2; i++) {
        const cv::Mat &frame = i == 0 ? scene.first : scene.second;
        cv::buildOpticalFlowPyramid(frame, pyramids.at(i), {21, 21}, 3);
        cv::cvtColor(frame, colour.at(i), cv::COLOR_GRAY2BGR);
        frame.convertTo(deep.at(i), CV_16U, 50, 900);
    }
    EXPECT_EQ(track(pyramids[0], pyramids[1], corners).points, grey);
    EXPECT_EQ(track(pyramids[0], scene.second, corners).points, grey);
    EXPECT_LT(meanDistance(track(colour[0], colour[1], corners).points, grey), 0.001);
    EXPECT_LT(meanDistance(track(deep[0], deep[1], corners).points, grey), 0.02);
    EXPECT_LT(
        meanDistance(track(scene.first, cv::Mat(scene.second * 0.5 + 20), corners).points, grey),
        0.1);
    EXPECT_TRUE(track(scene.first, scene.second, {}).status.empty());
}

// The median distance from the truth, in a scene that shifts.
double errorWith(const Scene &scene, cv::Size window, int maxLevel = 3,
                 cv::TermCriteria criteria = {cv::TermCriteria::COUNT, 30, 0},
                 decltype(&cv::calcOpticalFlowPyrLK) tracker = dis::calcOpticalFlowPyrLK) {
    Points points, found;
    for (int i = 0; i < 60; i++) {
        points.emplace_back(140 + i % 10 * 40, 100 + i / 10 * 40);
    }
    std::vector<uchar> status;
    tracker(scene.first, scene.second, points, found, status, cv::noArray(), window, maxLevel,
            criteria, 0, 1e-4);
    std::vector<double> errors;
    for (size_t i = 0; i < points.size(); i++) {
        errors.push_back(cv::norm(found[i] - points[i] - cv::Point2f(scene.truth(points[i]))));
    }
    std::sort(errors.begin(), errors.end());
    return errors[errors.size() / 2];
}

TEST(Points, AWiderWindowAveragesMoreNoiseAway) {
    for (const double noise : {3, 10, 25}) {
        Scene scene = shiftedScene(kTrackedSize, {2, -1});
        cv::RNG random(1);
        for (cv::Mat *frame : {&scene.first, &scene.second}) {
            cv::Mat1f grain(kTrackedSize);
            random.fill(grain, cv::RNG::NORMAL, 0, noise);
            *frame = cv::Mat1b(cv::Mat1f(*frame) + grain);
        }
        const double usual = errorWith(scene, {21, 21}, 0);
        EXPECT_GT(errorWith(scene, {7, 7}, 0), 1.5 * usual) << noise;
        EXPECT_LT(errorWith(scene, {61, 61}, 0), 0.7 * usual) << noise;
        const double wide = errorWith(scene, {61, 61});
        EXPECT_LT(wide, errorWith(scene, {21, 21})) << noise;
        EXPECT_LT(wide, 1.1 * errorWith(scene, {61, 61}, 3, {cv::TermCriteria::COUNT, 30, 0},
                                        cv::calcOpticalFlowPyrLK))
            << noise;
        EXPECT_LT(errorWith(scene, {81, 7}, 0), errorWith(scene, {7, 7}, 0)) << noise;
    }
}

TEST(Points, MaxLevelLimitsTheReach) {
    const Scene near = shiftedScene(kTrackedSize, {1, -1}),
                far = shiftedScene(kTrackedSize, {45, 30});
    EXPECT_LT(errorWith(near, {21, 21}, 0), 0.05);
    EXPECT_GT(errorWith(far, {21, 21}, 0), 20);
    EXPECT_LT(errorWith(far, {21, 21}, 3), 0.05);
}

TEST(Points, CriteriaStopTheDescent) {
    using Criteria = cv::TermCriteria;
    const Scene scene = shiftedScene(kTrackedSize, {2, 0});
    const double converged = errorWith(scene, {21, 21}, 0);
    EXPECT_LT(converged, 0.02);
    EXPECT_EQ(errorWith(scene, {21, 21}, 0, {Criteria::COUNT, 0, 0}), 2);
    EXPECT_GT(errorWith(scene, {21, 21}, 0, {Criteria::COUNT, 1, 0}), 0.1);
    EXPECT_GT(errorWith(scene, {21, 21}, 0, {Criteria::EPS, 0, 5}), 0.1);
    EXPECT_LT(errorWith(scene, {21, 21}, 0, {Criteria::EPS, 0, 0.001}), 0.02);
}

Tracked trackBy(decltype(&cv::calcOpticalFlowPyrLK) tracker, const cv::Mat &first,
                const cv::Mat &second, const Points &points, cv::Size window = {21, 21},
                int maxLevel = 3, int flags = 0, double leastEigenvalue = 1e-4) {
    Tracked result;
    tracker(first, second, points, result.points, result.status, result.errors, window, maxLevel,
            {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 30, 0.01}, flags, leastEigenvalue);
    return result;
}

// The shares of the points that are called found: within a pixel, and over three off.
cv::Vec2d rightAndWrong(const Tracked &result, const Points &truth) {
    cv::Vec2d counts;
    for (size_t i = 0; i < truth.size(); i++) {
        const double error = cv::norm(result.points[i] - truth[i]);
        counts += cv::Vec2d(error < 1 ? 1 : 0, error > 3 ? 1 : 0) * result.status[i];
    }
    return counts / static_cast<double>(truth.size());
}

// The light is measured on a level that such a pyramid does not reach.
TEST(Points, ALowPyramidTakesAChangeOfLightInAWideFrame) {
    const cv::Mat1b surface = texture({1030, 436});
    const cv::Mat first = surface.colRange(3, 1027), second = surface.colRange(0, 1024) * 0.5;
    const Points corners = cornersIn(first, {40, 40, 940, 350});
    for (const int maxLevel : {0, 1, 2}) {
        const auto result =
            trackBy(dis::calcOpticalFlowPyrLK, first, second, corners, {21, 21}, maxLevel);
        EXPECT_GT(rightAndWrong(result, moved(corners, {3, 0}))[0], 0.8) << maxLevel;
    }
}

TEST(Points, EveryMaxLevelReachesAsFarAsOpenCvs) {
    const cv::Mat1b surface = texture({900, 400});
    const cv::Mat first = surface(cv::Rect({130, 0}, kTrackedSize));
    const Points corners = cornersIn(first, {140, 230, 360, 150});
    for (const int maxLevel : {0, 1, 2, 3, 4, 6}) {
        for (const int reach : {-4, 4, 8}) {
            const int step = std::min(reach * (1 << std::min(maxLevel, 4)), 120);
            cv::Mat second = first.clone(); // its upper half stays
            surface(cv::Rect(130 - step, 180, 640, 220)).copyTo(second.rowRange(180, 400));
            const auto sharesBy = [&](decltype(&cv::calcOpticalFlowPyrLK) tracker) {
                return rightAndWrong(trackBy(tracker, first, second, corners, {21, 21}, maxLevel),
                                     moved(corners, {static_cast<float>(step), 0}));
            };
            const cv::Vec2d ours = sharesBy(dis::calcOpticalFlowPyrLK),
                            theirs = sharesBy(cv::calcOpticalFlowPyrLK);
            EXPECT_GT(ours[0], theirs[0] - 0.05) << step << " px with maxLevel " << maxLevel;
            EXPECT_LT(ours[1], 0.5 * theirs[1] + 0.05) << step << " px with maxLevel " << maxLevel;
        }
    }
}

TEST(Points, ADimSceneKeepsItsContrastBesideAHotOrAColdThing) {
    const Scene scene = shiftedScene(kTrackedSize, {4, -2});
    const Points corners = cornersIn(scene.first, {40, 40, 280, 320});
    for (const int radius : {10, 45, 130}) {
        for (const double counts : {0, 22000, 60000}) {
            std::array<cv::Mat, 2> raw;
            for (int i = 0; i < 2; i++) {
                (i == 0 ? scene.first : scene.second).convertTo(raw.at(i), CV_16U, 1, 18000);
                cv::circle(raw.at(i), {480 + 4 * i, 200 - 2 * i}, radius, counts, cv::FILLED);
            }
            const Tracked result = trackBy(dis::calcOpticalFlowPyrLK, raw[0], raw[1], corners);
            EXPECT_GT(rightAndWrong(result, moved(corners, {4, -2}))[0], 0.97)
                << radius << " px of " << counts;
        }
    }
}

TEST(Points, EigenvaluesAreOpenCvsWhateverTheSecondFrameShows) {
    const Scene scene = shiftedScene(kTrackedSize, {2, 1});
    const Points corners = moved(cornersIn(scene.first), {0.3F, 0.6F});
    const int flags = cv::OPTFLOW_LK_GET_MIN_EIGENVALS;
    for (const cv::Size window : {cv::Size(21, 21), cv::Size(8, 31)}) {
        const auto eigenvalues = [&](decltype(&cv::calcOpticalFlowPyrLK) tracker,
                                     const cv::Mat &second) {
            return trackBy(tracker, scene.first, second, corners, window, 3, flags).errors;
        };
        const std::vector<float> ours = eigenvalues(dis::calcOpticalFlowPyrLK, scene.second);
        EXPECT_LT(cv::norm(ours, eigenvalues(cv::calcOpticalFlowPyrLK, scene.second),
                           cv::NORM_RELATIVE | cv::NORM_L2),
                  0.01);
        EXPECT_EQ(ours, eigenvalues(dis::calcOpticalFlowPyrLK, cv::Mat1b(kTrackedSize, 0)));
        const Tracked strict = trackBy(dis::calcOpticalFlowPyrLK, scene.first, scene.second,
                                       corners, window, 3, 0, cv::mean(ours)[0]);
        EXPECT_NEAR(strict.foundShare(), 0.5, 0.25);
        EXPECT_EQ(cv::countNonZero(strict.errors), cv::countNonZero(strict.status));
    }
}

TEST(Points, TakeTwoChannelsAndTinyFrames) {
    const Scene scene = shiftedScene(kTrackedSize, {1, 0});
    std::array<cv::Mat, 2> pairs;
    cv::merge(std::vector<cv::Mat>(2, scene.first), pairs[0]);
    cv::merge(std::vector<cv::Mat>(2, scene.second), pairs[1]);
    const Points corners = cornersIn(scene.first);
    EXPECT_EQ(rightAndWrong(trackBy(dis::calcOpticalFlowPyrLK, pairs[0], pairs[1], corners),
                            moved(corners, {1, 0}))[0],
              1);
    const cv::Point centre = corners[0];
    const cv::Rect tiny(centre.x - 5, centre.y - 5, 11, 11);
    EXPECT_EQ(rightAndWrong(trackBy(dis::calcOpticalFlowPyrLK, scene.first(tiny),
                                    scene.second(tiny), {{5, 5}}),
                            {{6, 5}})[0],
              1);
}

} // namespace
