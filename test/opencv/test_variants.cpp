// The paper's extensions, and the other ways into the pipeline.
#include "../support/data_sets.hpp"
#include "../support/statistics.hpp"
#include "common.hpp"

namespace {

const cv::Size kVariantSize(400, 300);

TEST(Extensions, ColourSeesWhatGreyCannot) {
    Scene scene = shiftedScene(kVariantSize, {4, -2}, 1, CV_32F);
    for (cv::Mat *frame : {&scene.first, &scene.second}) { // red and green cancel in grey
        const cv::Mat1f signal = (*frame - 128) * 0.8;
        cv::merge(std::vector<cv::Mat>{cv::Mat1b(kVariantSize, 128),
                                       cv::Mat1b(128 - signal * (0.299 / 0.587)),
                                       cv::Mat1b(128 + signal)},
                  *frame);
    }
    const auto method = dis::createDISOpticalFlow(dis::PRESET_PAPER_3);
    EXPECT_GT(errorOf(method, scene), 1);
    method->setOption("use_color", 1);
    EXPECT_LT(errorOf(method, scene), 0.05);
}

TEST(Extensions, RobustNormsResistOutliers) {
    Scene scene = shiftedScene(kVariantSize, {0.5, 0.25});
    cv::Mat1b chance(kVariantSize);
    cv::RNG(1).fill(chance, cv::RNG::UNIFORM, 0, 30);
    scene.second.setTo(255, chance == 0);
    const auto method = dis::createDISOpticalFlow(dis::PRESET_PAPER_4);
    method->setVariationalRefinementIterations(0);
    const double plain = errorOf(method, scene);
    for (const int norm : {dis::PATCH_NORM_L1, dis::PATCH_NORM_HUBER}) {
        method->setOption("norm", norm);
        EXPECT_LT(errorOf(method, scene), plain) << norm;
    }
}

TEST(Extensions, MergingBothDirectionsLowersTheError) {
    const Scene scene = affineScene(kVariantSize, cv::getRotationMatrix2D({200, 150}, 4, 1.03));
    const auto method = dis::createDISOpticalFlow(dis::PRESET_PAPER_3);
    method->setVariationalRefinementIterations(0);
    const double plain = errorOf(method, scene);
    method->setOption("use_forward_backward_merging", 1);
    EXPECT_LT(errorOf(method, scene), plain);
}

TEST(Stereo, FindsASlantedPlaneAsAStereoMatcher) {
    const Scene scene = affineScene(kVariantSize, {0.97, -0.02, -8, 0, 1, 0});
    cv::Mat truth, fixed, values;
    cv::extractChannel(-scene.truth, truth, 0);
    for (const int preset : {0, 1, 2, 3, 11, 12, 13, 14}) {
        const auto matcher = dis::createStereoMatcher(preset);
        matcher->computeFloat(scene.first, scene.second, values);
        EXPECT_LT(errorOf(values, truth), 0.1 * std::exp2(matcher->getOption("finest_scale")))
            << preset;
        cv::Ptr<cv::StereoMatcher>(matcher)->compute(scene.first, scene.second, fixed);
        EXPECT_TRUE(sameBits(fixed, cv::Mat1s(values * 16)));
    }
}

TEST(Stereo, KeepsToItsRange) {
    const Scene scene = shiftedScene(kVariantSize, {6, 0}); // a negative disparity
    const auto matcher = dis::createStereoMatcher();
    cv::Mat values;
    matcher->computeFloat(scene.first, scene.second, values);
    EXPECT_TRUE(cv::checkRange(values, true, nullptr, -1e-3, 1e3));
    matcher->setMinDisparity(-16);
    matcher->computeFloat(scene.first, scene.second, values);
    EXPECT_NEAR(cv::mean(values)[0], -6, 0.05);
}

TEST(Stereo, HasTheGreatestDisparityOfOpenCv) {
    const Scene scene = shiftedScene(kVariantSize, {-17, 0});
    for (const int preset : {0, 1, 2, 3, 11, 12, 13}) {
        for (const cv::Vec2i &range : {cv::Vec2i(0, 16), cv::Vec2i(-16, 32), cv::Vec2i(15, 1)}) {
            const auto matcher = dis::createStereoMatcher(preset);
            matcher->setMinDisparity(range[0]);
            matcher->setNumDisparities(range[1]);
            cv::Mat fixed;
            matcher->compute(scene.first, scene.second, fixed);
            double least = 0, greatest = 0;
            cv::minMaxLoc(fixed, &least, &greatest);
            EXPECT_GE(least, range[0] * 16) << preset << range;
            EXPECT_EQ(greatest, 15 * 16) << preset << range;
        }
    }
}

TEST(Stereo, ChecksDropOccludedPixelsAndSpeckles) {
    const Scene scene = objectScene(kVariantSize, {-20, 0});
    const auto matcher = dis::createStereoMatcher();
    matcher->setDisp12MaxDiff(1);
    cv::Mat fixed;
    matcher->compute(scene.first, scene.second, fixed);
    EXPECT_GT(cv::mean(fixed(cv::Rect(116, 110, 14, 80)) == -16)[0],
              200); // hidden behind the object
    EXPECT_LT(cv::mean(fixed == -16)[0], 255 * 0.06);
    EXPECT_NEAR(fixed.at<short>(150, 200), 320, 2);
    matcher->setSpeckleWindowSize(20000); // larger than the object
    matcher->setSpeckleRange(1);
    matcher->compute(scene.first, scene.second, fixed);
    EXPECT_EQ(fixed.at<short>(150, 200), -16);
}

TEST(Stereo, TakesTheSettingsOfOpenCvsPrograms) {
    const Scene scene = shiftedScene(kVariantSize, {-9, 0});
    for (const int size : {1, 3, 33}) {
        const cv::Ptr<cv::StereoMatcher> matcher = dis::createStereoMatcher();
        matcher->setBlockSize(size);
        matcher->setDisp12MaxDiff(1000000);
        EXPECT_EQ(cv::Vec2i(matcher->getBlockSize(), matcher->getDisp12MaxDiff()),
                  cv::Vec2i(size, 1000000));
        cv::Mat fixed;
        matcher->compute(scene.first, scene.second, fixed);
        EXPECT_NEAR(cv::mean(fixed)[0] / 16, 9, 0.1) << size;
    }
}

TEST(Sparse, TakesPyramids) {
    const Scene scene = shiftedScene(kVariantSize, {5, 2});
    std::vector<cv::Mat> first, second;
    cv::buildOpticalFlowPyramid(scene.first, first, {21, 21}, 3);
    cv::buildOpticalFlowPyramid(scene.second, second, {21, 21}, 3);
    std::vector<cv::Point2f> found;
    std::vector<uchar> status;
    dis::createSparseOpticalFlow()->calc(first, second, std::vector<cv::Point2f>{{100, 100}}, found,
                                         status);
    EXPECT_LT(cv::norm(found.at(0) - cv::Point2f(105, 102)), 0.2);
}

TEST(Warp, MovesTheSecondFrameOntoTheFirst) {
    const Scene scene = affineScene(kVariantSize, cv::getRotationMatrix2D({200, 150}, 3, 1));
    for (const int depth : {CV_8U, CV_16U, CV_32F, CV_64F}) {
        cv::Mat image;
        scene.second.convertTo(image, depth);
        dis::warp(image, scene.truth, image);
        ASSERT_EQ(image.depth(), depth);
        const cv::Rect inner(20, 20, 360, 260);
        EXPECT_GT(cv::PSNR(cv::Mat1b(image)(inner), scene.first(inner)), 40);
    }
}

TEST(Sparse, TracksPointsWithAndWithoutDensification) {
    const Scene scene = shiftedScene(kVariantSize, {12.5, -7});
    std::vector<cv::Point2f> points{{-5, 10}, {NAN, 3}, {396, 100}}; // outside, invalid, leaving
    for (int i = 0; i < 150; i++) {
        points.emplace_back(40.25 + 2 * i, 40.5 + i * 37 % 220);
    }
    for (const bool densify : {false, true}) {
        const cv::Ptr<cv::SparseOpticalFlow> tracker =
            dis::createSparseOpticalFlow(dis::PRESET_MEDIUM, densify);
        std::vector<cv::Point2f> found;
        std::vector<uchar> status;
        std::vector<float> residuals;
        tracker->calc(scene.first, scene.second, points, found, status, residuals);
        ASSERT_EQ(found.size(), points.size());
        for (size_t i = 0; i < points.size(); i++) {
            EXPECT_EQ(status[i], i >= 3) << i;
            EXPECT_TRUE(i < 3 || (cv::norm(found[i] - points[i] - cv::Point2f(12.5, -7)) < 0.5 &&
                                  residuals[i] < 4))
                << i;
        }
        tracker->calc(scene.first, scene.second, std::vector<cv::Point2f>(), found, status);
        EXPECT_TRUE(found.empty() && status.empty());
        EXPECT_REFUSED(
            tracker->calc(scene.first, scene.second, std::vector<cv::Point>{{1, 1}}, found, status),
            "Point2f");
    }
}

TEST(Chain, AddsStepsWhereThePixelHasMovedTo) {
    const cv::Matx33d turn(0.999, -0.03, 6, 0.03, 0.999, -5, 0, 0, 1);
    const cv::Mat2f step = affineScene(kVariantSize, turn.get_minor<2, 3>(0, 0)).truth;
    cv::Mat total, valid;
    for (int i = 0; i < 3; i++) {
        dis::chainFlow(total, valid, step);
    }
    const cv::Mat2f truth =
        affineScene(kVariantSize, (turn * turn * turn).get_minor<2, 3>(0, 0)).truth;
    const auto scores = dis::scoreField(total, truth, valid);
    EXPECT_LT(scores.mean, 1e-4);
    EXPECT_EQ(scores.pixels, cv::countNonZero(valid));
    EXPECT_GT(scores.pixels, 0.98 * dis::scoreField(truth, truth).pixels);
    dis::chainFlow(total, valid, step, cv::Mat1b(kVariantSize, 255));
    EXPECT_EQ(cv::countNonZero(valid), 0);
    EXPECT_REFUSED(dis::chainFlow(total, valid, step.rowRange(0, 9)), "size mismatch");
}

TEST(Refinement, ImprovesANoisyFlowAsOpenCvsDoes) {
    const Scene scene = shiftedScene(kVariantSize, {2, 1});
    cv::Mat2f noisy(kVariantSize);
    cv::RNG(1).fill(noisy, cv::RNG::NORMAL, cv::Scalar(2.3, 1), cv::Scalar::all(0.3));
    cv::Mat ours = noisy.clone();
    cv::Mat theirs = noisy.clone();
    const cv::Ptr<cv::VariationalRefinement> refinement = dis::createVariationalRefinement();
    refinement->calc(scene.first, scene.second, ours);
    cv::VariationalRefinement::create()->calc(scene.first, scene.second, theirs);
    EXPECT_LT(errorOf(ours, scene.truth), std::min(errorOf(theirs, scene.truth), 0.1));
    std::vector<cv::Mat> planes;
    cv::split(noisy, planes);
    refinement->calcUV(scene.first, scene.second, planes[0], planes[1]);
    cv::merge(planes, theirs);
    EXPECT_TRUE(sameBits(theirs, ours));
    EXPECT_REFUSED(flowOf(refinement, scene.first, scene.second), "flow to refine is empty");
}

// A zoom shows where pixel centres are taken to lie: 1.5 px off would add 0.12 px to the mean.
TEST(Pyramids, OfOpenCvAreTakenWithTheirPixelCentres) {
    const Scene scene = affineScene({401, 303}, cv::getRotationMatrix2D({200, 150}, 0, 0.92));
    for (int kind = 0; kind < 4; kind++) {
        std::array<std::vector<cv::Mat>, 2> pyramids;
        for (int i = 0; i < 2; i++) {
            const cv::Mat &frame = i == 0 ? scene.first : scene.second;
            kind < 2 ? cv::buildPyramid(frame, pyramids[i], kind == 0 ? 6 : 1)
                     : static_cast<void>(
                           cv::buildOpticalFlowPyramid(frame, pyramids[i], {21, 21}, 3, kind == 2));
        }
        cv::Mat flow;
        dis::createDISOpticalFlow()->calc(pyramids[0], pyramids[1], flow);
        const cv::Scalar bias = cv::mean(cv::Mat(flow - scene.truth)(cv::Rect(40, 40, 320, 220)));
        EXPECT_LT(cv::norm(bias), 0.06) << kind;
        EXPECT_LT(errorOf(flow, scene.truth), 0.5) << kind;
    }
    const std::vector<cv::Mat> wrong{scene.first, scene.first};
    cv::Mat flow;
    EXPECT_REFUSED(dis::createDISOpticalFlow()->calcPyramids(wrong, wrong, flow),
                   "must be 201x152");
}

cv::Mat frameAt(int offset) {
    return cv::Mat1b(texture(kVariantSize + cv::Size(200, 0))(cv::Rect({offset, 0}, kVariantSize)));
}

TEST(Stream, EqualsCalcOnEachPair) {
    const auto method = dis::createDISOpticalFlow();
    cv::Mat buffer, flow;
    for (int i = 0; i < 4; i++) {
        frameAt(3 * i).copyTo(buffer);
        ASSERT_EQ(method->calcNext(buffer, flow), i > 0);
        EXPECT_TRUE(i == 0 ? flow.empty()
                           : sameBits(flow, flowOf(method, frameAt(3 * i - 3), frameAt(3 * i))));
    }
    EXPECT_REFUSED(method->calcNext(buffer.rowRange(0, 99), flow), "size mismatch");
    EXPECT_TRUE(method->calcNext(buffer, flow));
    method->setFinestScale(1);
    EXPECT_TRUE(method->calcNext(frameAt(12), flow));
    EXPECT_TRUE(sameBits(flow, flowOf(method, frameAt(9), frameAt(12))));
    method->resetStream();
    EXPECT_FALSE(method->calcNext(buffer.rowRange(0, 99), flow));
}

TEST(Stream, EqualsCalcWhileTheExposureJumps) {
    const auto method = dis::createDISOpticalFlow();
    cv::Mat last, flow;
    int offset = 0;
    for (const double exposure : {0.4, 1.0, 1.0, 0.4, 0.9, 0.5}) {
        const cv::Mat frame = frameAt(offset += 3) * exposure;
        if (method->calcNext(frame, flow)) {
            EXPECT_TRUE(sameBits(flow, flowOf(dis::createDISOpticalFlow(), last, frame))) << offset;
        }
        last = frame;
    }
}

TEST(Stream, EqualsCalcWhileTheMaskChanges) {
    const auto method = dis::createDISOpticalFlow(), fresh = dis::createDISOpticalFlow();
    cv::Mat flow;
    int offset = 0;
    method->calcNext(frameAt(offset), flow);
    for (const int left : {20, 150, -1, 80}) {
        cv::Mat1b mask;
        if (left >= 0) {
            mask = cv::Mat1b(kVariantSize, 1);
            mask(cv::Rect(left, 40, 100, 100)) = 0;
        }
        method->setMask(mask);
        fresh->setMask(mask);
        ASSERT_TRUE(method->calcNext(frameAt(offset += 3), flow));
        EXPECT_TRUE(sameBits(flow, flowOf(fresh, frameAt(offset - 3), frameAt(offset)))) << left;
    }
}

TEST(Stream, DropsItsLastFlowAtACut) {
    const auto method = dis::createDISOpticalFlow();
    method->setOption("use_last_flow", 1);
    const Scene next = shiftedScene(kVariantSize, {30, -9}, 7);
    cv::Mat flow;
    for (const cv::Mat &frame : {frameAt(0), frameAt(5), next.first, next.second}) {
        method->calcNext(frame, flow);
    }
    EXPECT_TRUE(sameBits(flow, flowOf(dis::createDISOpticalFlow(), next.first, next.second)));
}

TEST(Stream, LastFlowFollowsAnAcceleratingMotion) {
    for (const int useLast : {0, 1}) {
        const auto method = dis::createDISOpticalFlow();
        method->setCoarsestScale(2);
        method->setUseSpatialPropagation(false);
        method->setOption("use_last_flow", useLast);
        cv::Mat flow;
        for (int i = 0; i <= 9; i++) {
            method->calcNext(frameAt(2 * i * (i + 1)), flow);
        }
        EXPECT_EQ(std::abs(cv::mean(flow.colRange(60, 400))[0] + 36) < 0.5, useLast == 1);
    }
}

TEST(Stream, FollowsTheRangeOfFloatFrames) {
    const auto method = dis::createDISOpticalFlow();
    cv::Mat flow;
    method->calcNext(cv::Mat1f(kVariantSize, 0.0F), flow);
    for (int i = 0; i < 6; i++) {
        method->calcNext(cv::Mat1f(frameAt(2 * i)) * 1e-3 + (i < 3 ? 0 : 50), flow);
        EXPECT_TRUE(i % 3 == 0 || std::abs(cv::mean(flow)[0] + 2) < 0.1) << i;
    }
}

TEST(TwoWay, GivesBothFlowsAndMarksWhatIsHidden) {
    const Scene scene = objectScene(kVariantSize, {14, 0});
    for (const int preset : {0, 1, 2, 3, 13}) {
        const auto method = dis::createDISOpticalFlow(preset);
        cv::Mat forward, backward, occlusion, confidence;
        method->calcTwoWay(scene.first, scene.second, forward, backward, occlusion, confidence);
        EXPECT_TRUE(sameBits(forward, flowOf(method, scene.first, scene.second)));
        EXPECT_TRUE(sameBits(backward, flowOf(method, scene.second, scene.first)));
        const cv::Rect hidden(268, 110, 10, 80);
        EXPECT_GT(cv::mean(occlusion(hidden))[0], 128) << preset;
        EXPECT_LT(cv::mean(occlusion)[0], 255 * 0.05) << preset;
        EXPECT_LT(cv::mean(confidence(hidden))[0], cv::mean(confidence)[0] / 2) << preset;
        EXPECT_TRUE(cv::checkRange(confidence, true, nullptr, 0, 1.0001));
    }
}

TEST(TwoWay, TheConfidentHalfHasUnderHalfTheError) {
    const auto pairs = listPairs("sintel");
    if (pairs.empty()) {
        SKIP_TEST(kNoData);
    }
    for (const int preset : {0, 1, 2, 3}) {
        cv::Vec2d errors;
        for (size_t i = 0; i < pairs.size(); i += pairs.size() / 9 + 1) {
            cv::Mat flow, confidence;
            dis::createDISOpticalFlow(preset)->calcTwoWay(readFrame(pairs[i].first),
                                                          readFrame(pairs[i].second), flow,
                                                          cv::noArray(), cv::noArray(), confidence);
            const cv::Mat truth = readTruth(pairs[i]);
            errors += cv::Vec2d(
                dis::scoreField(flow, truth, confidence >= medianOf(confidence.reshape(1, 1))).mean,
                errorOf(flow, truth));
        }
        EXPECT_LT(errors[0], errors[1] / 2) << preset;
    }
}

} // namespace
