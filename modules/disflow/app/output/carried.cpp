#include "output/carried.hpp"

#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>

namespace {

constexpr float kNone = 1e30F; // unknown flow that, unlike NaN, can be sorted

cv::Mat1b withoutSource(const cv::Mat2f &sources) {
    cv::Mat1f u;
    cv::extractChannel(sources, u, 0);
    return u > kNone / 2;
}

// Neighbouring numbers get hues far apart.
cv::Vec3b colourOf(size_t number) {
    cv::Mat3b colour(1, 1, cv::Vec3b(static_cast<uchar>((number * 47 + 160) % 180), 220, 255));
    cv::cvtColor(colour, colour, cv::COLOR_HSV2BGR);
    return colour(0);
}

} // namespace

// A thing that turns shows parts that the first frame did not. They keep the source that they had a
// frame before, unless they were hidden then. A median closes the cracks.
cv::Mat2f SourceTracer::trace(const cv::Mat &frame, const cv::Mat2f &flow,
                              const cv::Mat1b &visible) {
    cv::Mat2f sources;
    cv::Mat isLanded;
    cv::disflow::invertFlow(flow, sources, isLanded, visible);
    if (!frame_.empty()) {
        cv::Mat step, wasHidden, inherited;
        dis_->calcTwoWay(frame, frame_, step, cv::noArray(), wasHidden, cv::noArray());
        cv::disflow::warpNearest(sources_, step, inherited);
        cv::Mat(inherited + step).copyTo(sources, ~(isLanded | wasHidden));
        cv::patchNaNs(sources, kNone);
        cv::medianBlur(sources, sources, 5);
    }
    frame_ = frame;
    return sources_ = sources;
}

cv::Mat carriedMask(const cv::Mat &mask, const cv::Mat2f &sources) {
    cv::Mat moved;
    cv::disflow::warpNearest(mask, sources, moved);
    return moved.setTo(0, withoutSource(sources));
}

void drawMask(const cv::Mat &mask, cv::Mat &frame) {
    cv::Mat tint;
    if (mask.channels() == 3) {
        tint = mask;
    } else {
        cv::Mat3b palette(1, 256);
        for (int label = 0; label < palette.cols; label++) {
            palette(label) = colourOf(label + 1);
        }
        cv::Mat1b labels = mask.depth() == CV_8U ? mask : cv::Mat(mask & 0xff);
        cv::cvtColor(labels, tint, cv::COLOR_GRAY2BGR);
        cv::LUT(tint, palette, tint);
    }
    cv::Mat isBackground, blended;
    cv::inRange(mask, cv::Scalar::all(0), cv::Scalar::all(0), isBackground);
    cv::addWeighted(frame, 0.5, tint, 0.5, 0, blended);
    blended.copyTo(frame, ~isBackground);
}

void drawPicture(const cv::Mat4b &picture, const cv::Mat2f &sources, cv::Mat &frame) {
    cv::Mat moved, colours, cover;
    cv::disflow::warp(picture, sources, moved);
    moved.setTo(0, withoutSource(sources));
    cv::cvtColor(moved, colours, cv::COLOR_BGRA2BGR);
    cv::extractChannel(moved, cover, 3);
    cv::cvtColor(~cover, cover, cv::COLOR_GRAY2BGR);
    frame = frame.mul(cover, 1.0 / UINT8_MAX) + colours;
}

void drawPoints(const std::vector<cv::Point2f> &places, const std::vector<uchar> &visible,
                cv::Mat &frame) {
    constexpr int kFractionBits = 4;
    const int radius = std::max(3, frame.cols / 200) << kFractionBits;
    for (size_t i = 0; i < places.size(); i++) {
        cv::circle(frame, places[i] * (1 << kFractionBits), radius, cv::Scalar(colourOf(i)),
                   visible[i] != 0 ? cv::FILLED : 1, cv::LINE_AA, kFractionBits);
    }
}
