// Warps of any data, and frames between two others.
#include "common.hpp"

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

TEST(Interpolate, GivesTheNearerFrameAcrossACut) {
    const cv::Mat1b stranger = texture(kBetweenSize, 5);
    cv::Mat frame;
    dis::interpolate(panned(0), stranger, 0.4F, frame);
    EXPECT_TRUE(sameBits(frame, panned(0)));
    dis::interpolate(panned(0), stranger, 0.6F, frame);
    EXPECT_TRUE(sameBits(frame, stranger));
}

TEST(Interpolate, KeepsTheTypeAndRefusesATimeOutside) {
    for (const int type : {CV_8UC3, CV_16UC1, CV_16SC4, CV_32FC3, CV_64FC1}) {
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
