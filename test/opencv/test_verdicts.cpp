// Still or moving, cut or not, found or lost, and how far off: at several strengths of noise.
#include <disflow/disflow.h>

#include "common.hpp"

namespace {

const cv::Size kJudgedSize(704, 400);

cv::Mat1f whiteNoise(int seed, double deviation = 1) {
    cv::Mat1f noise(kJudgedSize);
    cv::RNG(seed).fill(noise, cv::RNG::NORMAL, 0, deviation);
    return noise;
}

cv::Mat1f blurred(const cv::Mat &image, double sigma) {
    cv::Mat1f result;
    cv::GaussianBlur(image, result, {}, sigma);
    return result;
}

// Of frames of floats.
Scene exposed(const Scene &scene, double noise) {
    return {cv::Mat1b(scene.first + whiteNoise(71, noise)),
            cv::Mat1b(scene.second + whiteNoise(72, noise)), scene.truth};
}

Scene shifted(const cv::Mat1f &before, const cv::Mat1f &after, cv::Point2f motion) {
    Scene scene{before, {}, cv::Mat2f(kJudgedSize, motion)};
    cv::warpAffine(after, scene.second, cv::Matx23d(1, 0, motion.x, 0, 1, motion.y), kJudgedSize,
                   cv::INTER_CUBIC, cv::BORDER_REFLECT);
    return scene;
}

// That share of them leaves the sheet of light, and as many enter.
Scene particles(double lost) {
    const auto seeds = [](int seed, double share) {
        cv::Mat1f draws(kJudgedSize);
        cv::RNG(seed).fill(draws, cv::RNG::UNIFORM, 0, 1);
        return cv::Mat1f(blurred(cv::Mat1f(draws < 0.03 * share), 1) * 3);
    };
    const cv::Mat1f kept = seeds(1, 1 - lost) + 15;
    return shifted(kept + seeds(2, lost), kept + seeds(3, lost), {3.3F, -1.5F});
}

Scene speckle(double likeness) {
    std::array<cv::Mat1f, 2> frames;
    for (int i = 0; i < 2; i++) {
        const double own = i == 0 ? 1 : likeness, other = std::sqrt(1 - own * own);
        cv::magnitude(blurred(whiteNoise(1, own) + whiteNoise(3, other), 1.5),
                      blurred(whiteNoise(2, own) + whiteNoise(4, other), 1.5), frames.at(i));
    }
    return shifted(frames[0] * 380, frames[1] * 380, {-2.4F, 1.7F});
}

class Verdicts : public TestWith<std::tuple<int, View>> {
protected:
    static int preset() { return std::get<0>(GetParam()); }
    static cv::Ptr<dis::DISFlow> ours() { return dis::createDISOpticalFlow(preset()); }
    static Scene filmed(const Scene &scene, double noise) {
        return viewed(exposed(scene, noise), std::get<1>(GetParam()));
    }
};

// Interpolation would be biased at so small a shift, so the frame moves by its slopes.
TEST_P(Verdicts, ARippleBelowTheNoiseIsNotStill) {
    const cv::Mat1f surface = blurred(texture(kJudgedSize), 1);
    cv::Mat1f slope, wave(kJudgedSize);
    cv::filter2D(surface, slope, -1, cv::Matx<float, 1, 5>(1, -8, 0, 8, -1) * (1.0F / 12));
    wave.forEach([](float &value, const int *at) {
        value = static_cast<float>(std::sin((at[1] + at[0]) / 36.0));
    });
    cv::Vec2d shown;
    for (const auto &[height, noise] : {std::pair(0.05, 1), {0.1, 3}, {0.2, 6}}) {
        cv::Mat2f truth;
        cv::merge(std::vector<cv::Mat>{wave * height, wave * 0}, truth);
        const Scene scene = filmed({surface, surface - slope.mul(wave, height), truth}, noise);
        const auto shownBy = [&](const cv::Ptr<cv::DenseOpticalFlow> &method) {
            return flowOf(method, scene.first, scene.second).dot(scene.truth) /
                   scene.truth.dot(scene.truth);
        };
        EXPECT_GT(shownBy(ours()), 0.7) << height;
        shown +=
            cv::Vec2d(shownBy(ours()),
                      std::min(shownBy(cv::DISOpticalFlow::create(std::min(preset(), 2))), 1.0));
    }
    EXPECT_GT(shown[0], 0.8 * shown[1]);
}

TEST_P(Verdicts, ABlankWallStandsStillAsAThingPasses) {
    Scene scene{
        cv::Mat1f(texture(kJudgedSize, 4) * 0.01 + 120), {}, cv::Mat2f(kJudgedSize, {0, 0})};
    texture(kJudgedSize).rowRange(320, 400).copyTo(scene.first.rowRange(320, 400));
    scene.second = scene.first.clone();
    const cv::Rect thing(250, 110, 110, 110);
    texture(thing.size(), 2).copyTo(scene.first(thing));
    texture(thing.size(), 2).copyTo(scene.second(thing + cv::Point(9, 4)));
    scene.truth(cv::Rect(190, 50, 230, 230)) = cv::Vec2f(NAN, NAN);
    for (const double noise : {0.5, 1.5, 3.0}) {
        EXPECT_LT(errorOf(ours(), filmed(scene, noise)), 0.4) << noise;
    }
}

TEST_P(Verdicts, ParticlesAndSpeckleThatChangeAreNoCut) {
    const auto method = ours();
    for (const Scene &clean : {particles(0.1), particles(0.35), speckle(0.95), speckle(0.85)}) {
        for (const double noise : {2, 10}) {
            const Scene scene = filmed(clean, noise);
            flowOf(method, scene.first, scene.second);
            EXPECT_GT(method->getMatchQuality(), 0.5) << noise;
            cv::Mat stranger;
            cv::flip(scene.second, stranger, -1);
            flowOf(method, scene.first, stranger);
            EXPECT_LT(method->getMatchQuality(), DISFLOW_CUT_QUALITY) << noise;
        }
    }
}

TEST_P(Verdicts, AViewThatMostlyStandsIsNoCutButABannerIsNotEnough) {
    const auto method = ours();
    for (const int stillRows : {50, 80, 220, 280}) {
        const Scene clean{texture(kJudgedSize, 1), texture(kJudgedSize, 2), {kJudgedSize, {0, 0}}};
        clean.first.rowRange(0, stillRows).copyTo(clean.second.rowRange(0, stillRows));
        const Scene scene = filmed(clean, 1);
        flowOf(method, scene.first, scene.second);
        EXPECT_EQ(method->getMatchQuality() < DISFLOW_CUT_QUALITY, stillRows < 100)
            << stillRows << " rows: " << method->getMatchQuality();
    }
}

double qualityOf(const cv::Ptr<dis::DISFlow> &method, const Scene &scene) {
    flowOf(method, scene.first, scene.second);
    return method->getMatchQuality();
}

TEST_P(Verdicts, BarsAndLinesOfTextThatMoveAreNoCut) {
    for (const int step : {1, 2, 5, 9}) {
        cv::Mat1f bars(kJudgedSize), page(kJudgedSize, 245);
        bars.forEach([](float &value, const int *at) { value = at[1] % 96 < 20 ? 255 : 0; });
        cv::RNG random(step);
        for (int y = 16; y < page.rows; y += 16) {
            std::string line(random.uniform(40, 90), ' ');
            std::generate(line.begin(), line.end(), [&] {
                return random.uniform(0, 6) == 0 ? ' ' : random.uniform('a', 'z');
            });
            cv::Mat1b ink(kJudgedSize, 0);
            cv::putText(ink, line, {20, y}, cv::FONT_HERSHEY_SIMPLEX, 0.38, 255);
            page.setTo(20, ink);
        }
        const auto motion = static_cast<float>(step);
        EXPECT_GE(qualityOf(ours(), filmed(shifted(bars, bars, {motion, 0}), 0)),
                  DISFLOW_CUT_QUALITY)
            << step;
        EXPECT_GE(qualityOf(ours(), filmed(shifted(page, page, {0, motion}), 0)),
                  DISFLOW_CUT_QUALITY)
            << step;
    }
}

TEST_P(Verdicts, AFewBeadsInNoiseAreNoCutUntilTheyAreOthers) {
    const auto beads = [](int seed, int count) {
        cv::Mat1f frame(kJudgedSize, 100);
        cv::RNG random(seed);
        for (int i = 0; i < count; i++) {
            const int x = random.uniform(30, 670);
            cv::circle(frame, {x, random.uniform(30, 370)}, 5, 255, cv::FILLED);
        }
        return frame;
    };
    for (const int count : {4, 10, 20}) {
        const Scene same = shifted(beads(1, count), beads(1, count), {1.6F, 1.2F});
        EXPECT_GE(qualityOf(ours(), filmed(same, 20)), DISFLOW_CUT_QUALITY) << count;
        EXPECT_LT(qualityOf(ours(), filmed({same.first, beads(2, count), same.truth}, 20)),
                  DISFLOW_CUT_QUALITY)
            << count;
    }
}

// As in fast, blurred action: the large shapes stay, and no detail does.
TEST_P(Verdicts, FramesThatLookAlikeAreNoCutThoughNothingMatches) {
    const auto view = [](int layout, int detail) {
        return cv::Mat1f(blurred(whiteNoise(layout), 40) * 4000 +
                         blurred(whiteNoise(detail), 3) * 300 + 128);
    };
    const cv::Mat2f none(kJudgedSize, {0, 0});
    EXPECT_GE(qualityOf(ours(), filmed({view(1, 2), view(1, 3), none}, 1)), DISFLOW_CUT_QUALITY);
    EXPECT_LT(qualityOf(ours(), filmed({view(1, 2), view(4, 3), none}, 1)), DISFLOW_CUT_QUALITY);
}

TEST_P(Verdicts, SubtitlesThatStayDoNotHideACutInTheDark) {
    std::array<cv::Mat1b, 2> frames;
    for (int i = 0; i < 2; i++) {
        frames.at(i) = cv::Mat1b(cv::Mat1f(texture(kJudgedSize, 5 + i) * 0.15 + 10 + 12 * i));
        cv::putText(frames.at(i), "These words stay", {180, 360}, cv::FONT_HERSHEY_SIMPLEX, 1.2,
                    255, 2);
    }
    EXPECT_LT(qualityOf(ours(), filmed({cv::Mat1f(frames[0]), cv::Mat1f(frames[1]),
                                        cv::Mat2f(kJudgedSize, {0, 0})},
                                       0.5)),
              DISFLOW_CUT_QUALITY);
}

TEST_P(Verdicts, AStripThatAMaskLeavesIsNoCut) {
    const Scene scene = filmed(shifted(texture(kJudgedSize), texture(kJudgedSize), {7, 0}), 1);
    for (const int height : {10, 16, 30}) {
        cv::Mat1b mask(kJudgedSize, 0);
        mask(cv::Rect(50, 90 + 3 * height, 600, height)) = 1;
        const auto method = ours();
        method->setMask(viewed(mask, std::get<1>(GetParam())));
        EXPECT_GE(qualityOf(method, scene), DISFLOW_CUT_QUALITY) << height;
    }
}

// The share of the errors in a part that lie within their bound.
double coveredIn(const cv::Ptr<dis::DISFlow> &method, const Scene &scene) {
    cv::Mat flow, bounds, errors;
    method->calcWithError(scene.first, scene.second, flow, bounds);
    std::array<cv::Mat, 2> misses;
    cv::split(flow - scene.truth, misses);
    cv::magnitude(misses[0], misses[1], errors);
    cv::patchNaNs(errors, -1);
    return cv::mean(errors < bounds, errors >= 0)[0] / 255;
}

TEST_P(Verdicts, TheExpectedErrorKnowsWhereTheFramesSayNothing) {
    const View view = std::get<1>(GetParam());
    const cv::Rect hole(250, 120, 160, 140), thing(280, 150, 100, 80);
    Scene scene = shifted(texture(kJudgedSize), texture(kJudgedSize), {-3, 0});
    scene.truth = cv::Vec2f(NAN, NAN);
    scene.truth(thing) = cv::Vec2f(8, 0);
    cv::Mat1b mask(kJudgedSize, 1);
    mask(hole) = 0;
    const auto masked = ours();
    masked->setMask(viewed(mask, view));
    EXPECT_GT(coveredIn(masked, filmed(scene, 1)), 0.9);
    scene.first(hole).setTo(NAN);
    scene.second(hole).setTo(NAN);
    EXPECT_GT(coveredIn(ours(), viewed(scene, view)), 0.9);
    const cv::Mat1f wall(kJudgedSize, 90);
    for (const double noise : {0, 1, 5}) {
        EXPECT_GT(coveredIn(ours(), filmed({wall, wall, cv::Mat2f(kJudgedSize, {11, 0})}, noise)),
                  0.9)
            << noise;
    }
}

TEST_P(Verdicts, TheExpectedErrorKnowsThatAGridMatchesAPeriodFurtherOn) {
    for (const int period : {13, 19, 28}) {
        const auto gridAt = [&](int shift) {
            cv::Mat1f grid(kJudgedSize);
            grid.forEach([&](float &value, const int *at) {
                value = (at[1] + 9 * period - shift) % period < 3 || at[0] % period < 3 ? 210 : 60;
            });
            return grid;
        };
        const cv::Mat2f truth(kJudgedSize, cv::Vec2f(static_cast<float>(period + 1), 0));
        EXPECT_GT(coveredIn(ours(), filmed({gridAt(0), gridAt(period + 1), truth}, 1)), 0.9)
            << period;
    }
}

TEST_P(Verdicts, TheStripThatAThingHidesIsMarked) {
    for (const int motion : {4, 6, 8}) {
        const Scene scene = objectScene(kJudgedSize, {motion, 0});
        const View view =
            std::get<1>(GetParam()) == View::kReversed ? View::kUpright : std::get<1>(GetParam());
        cv::Mat u, marked;
        cv::extractChannel(scene.truth, u, 0);
        cv::patchNaNs(u, -1);
        const cv::Mat hidden = viewed(cv::Mat(u == -1), view);
        ours()->calcTwoWay(viewed(scene.first, view), viewed(scene.second, view), cv::noArray(),
                           cv::noArray(), marked);
        EXPECT_LT(cv::countNonZero(marked), 6 * cv::countNonZero(hidden)) << motion;
        cv::dilate(marked, marked, cv::Mat1b(5, 5, 1));
        // ULTRAFAST's patches lie 24 px apart.
        EXPECT_GT(cv::mean(marked, hidden)[0] / 255, preset() == dis::PRESET_ULTRAFAST ? 0.25 : 0.5)
            << motion;
    }
}

// One scene is too few for the 85 to 95% that `./run coverage` checks on hundreds.
TEST_P(Verdicts, TheExpectedErrorBoundsMostErrorsAndGrowsWithTheNoise) {
    const Scene clean =
        affineScene(kJudgedSize, cv::getRotationMatrix2D({300, 180}, 1, 1.01), 3, CV_32F);
    double before = 0;
    for (const double noise : {2, 8, 20}) {
        const Scene scene = filmed(clean, noise);
        cv::Mat flow, bounds, errors;
        ours()->calcWithError(scene.first, scene.second, flow, bounds);
        EXPECT_TRUE(sameBits(flow, flowOf(ours(), scene.first, scene.second)));
        std::array<cv::Mat, 2> misses;
        cv::split(flow - scene.truth, misses);
        cv::magnitude(misses[0], misses[1], errors);
        cv::patchNaNs(errors, -1);
        const double covered = cv::mean(errors < bounds, errors >= 0)[0] / 255;
        EXPECT_GT(covered, 0.8) << noise;
        EXPECT_LT(cv::mean(bounds, errors >= 0)[0], 8 * cv::mean(errors, errors >= 0)[0]) << noise;
        const double bound = cv::mean(bounds(cv::Rect(50, 50, 300, 300)))[0];
        EXPECT_GT(bound, before) << noise;
        before = bound;
    }
}

INSTANTIATE_TEST_SUITE_P(Presets, Verdicts,
                         testing::Combine(testing::Values(0, 1, 2, 3), testing::ValuesIn(kViews)));

TEST(Noise, LeavesAnErrorOfAFractionOfAPixel) {
    const auto errorIn = [](int preset, double likeness) {
        return errorOf(dis::createDISOpticalFlow(preset), exposed(speckle(likeness), 6));
    };
    EXPECT_LT(errorIn(dis::PRESET_MEDIUM, 0.8), 0.21);
    EXPECT_LT(errorIn(dis::PRESET_MEDIUM, 0.9), 0.13);
    EXPECT_LT(errorIn(dis::PRESET_ACCURATE, 0.8), 0.15);
    EXPECT_LT(errorIn(dis::PRESET_ACCURATE, 0.9), 0.1);
}

// The shares of the points that are found within a pixel, and within their expected error.
cv::Vec2d foundShares(const Scene &scene, const std::vector<cv::Point2f> &points,
                      cv::Point2f motion) {
    std::vector<cv::Point2f> moved;
    std::vector<uchar> status;
    std::vector<float> bounds;
    dis::createSparseOpticalFlow()->calcWithError(scene.first, scene.second, points, moved, status,
                                                  bounds);
    cv::Vec2d counts;
    for (size_t i = 0; i < points.size(); i++) {
        const double error = cv::norm(moved[i] - points[i] - motion);
        EXPECT_EQ(std::isnan(bounds[i]), status[i] == 0);
        counts += cv::Vec2d(status[i] != 0 && error < 1 ? 1 : 0, error < bounds[i] ? 1 : 0);
    }
    return counts / static_cast<double>(points.size());
}

std::vector<cv::Point2f> gridIn(cv::Rect part, int step) {
    std::vector<cv::Point2f> points;
    for (int y = part.y; y < part.br().y; y += step) {
        for (int x = part.x; x < part.br().x; x += step) {
            points.emplace_back(x, y);
        }
    }
    return points;
}

TEST(FoundPoints, InNoiseAndWithinTheirExpectedError) {
    const cv::Mat1f surface = texture(kJudgedSize) * 0.5 + 60;
    for (const double noise : {2, 6, 12}) {
        const cv::Vec2d shares =
            foundShares(exposed(shifted(surface, surface, {4.25F, -2.5F}), noise),
                        gridIn({30, 30, 640, 340}, 20), {4.25F, -2.5F});
        EXPECT_GT(shares[0], 0.95) << noise;
        EXPECT_GT(shares[1], 0.8) << noise; // `./run coverage` checks that the bounds are tight
    }
}

TEST(FoundPoints, OnPlainMarkers) {
    const auto centres = gridIn({60, 60, 600, 300}, 56);
    for (const auto &[radius, noise] : {std::pair(6, 2), {12, 2}, {12, 0}, {16, 5}}) {
        cv::Mat1f board(kJudgedSize, 200);
        for (const cv::Point2f centre : centres) {
            cv::circle(board, centre, radius, 40, cv::FILLED);
        }
        EXPECT_GT(
            foundShares(exposed(shifted(board, board, {-3.5F, 2}), noise), centres, {-3.5F, 2})[0],
            0.95)
            << radius;
    }
}

TEST(FoundPoints, OnAThingBeforeAGroundThatChangesWholly) {
    const Scene scene{texture(kJudgedSize, 1), texture(kJudgedSize, 2), {}};
    const cv::Rect thing(300, 150, 100, 100);
    texture(thing.size(), 3).copyTo(scene.first(thing));
    texture(thing.size(), 3).copyTo(scene.second(thing + cv::Point(3, -2)));
    EXPECT_GT(foundShares(exposed(scene, 2), gridIn({315, 165, 70, 70}, 10), {3, -2})[0], 0.95);
}

} // namespace
