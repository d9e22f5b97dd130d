#include "input/frame_shaper.hpp"

#include <disflow/disflow.h>

#include <opencv2/imgproc.hpp>
#include <regex>

#include "input/frame_sizes.hpp"
#include "input/image_files.hpp"

namespace {

// Exact halvings are many times quicker than one resampling by area. The batch tool does the same.
cv::Mat resized(cv::Mat frame, cv::Size size) {            // NOLINT(misc-no-recursion): once
    if (frame.depth() == CV_64F && frame.size() != size) { // weights are floats
        double lowest = 0;
        const cv::Mat samples = frame.reshape(1);
        cv::minMaxLoc(samples, &lowest, nullptr, nullptr, nullptr, cv::abs(samples) < FLT_MAX);
        cv::Mat(frame - cv::Scalar::all(lowest)).convertTo(frame, CV_32F);
        resized(frame, size).convertTo(frame, CV_64F);
        frame += cv::Scalar::all(lowest);
    }
    while (frame.cols >= 2 * size.width && frame.rows >= 2 * size.height && frame.cols % 2 == 0 &&
           frame.rows % 2 == 0) {
        cv::resize(frame, frame, frame.size() / 2, 0, 0, cv::INTER_AREA);
    }
    if (frame.size() != size) {
        const bool skipsPixels = frame.cols >= 2 * size.width || frame.rows >= 2 * size.height;
        cv::Mat floats; // OpenCV's rounding in fixed point would set the two tools apart
        frame.convertTo(floats, CV_32F);
        const cv::Size across(size.width, frame.rows); // it averages only if no side grows
        for (const cv::Size next : {across, size}) {
            const bool averages = skipsPixels && next.area() < floats.size().area();
            cv::resize(floats, floats, next, 0, 0, averages ? cv::INTER_AREA : cv::INTER_LINEAR);
        }
        floats.convertTo(frame, frame.depth());
    }
    return frame;
}

void requireUsable(int64_t width, int64_t height) {
    try {
        requireFrameSize(width, height);
    } catch (const std::runtime_error &error) {
        throw UsageError(std::string("--size: ") + error.what());
    }
    if (std::max(width, height) < DISFLOW_MIN_SIDE) {
        throw UsageError(
            cv::format("--size: a frame of %dx%d is too small: one side must be at least %d",
                       static_cast<int>(width), static_cast<int>(height), DISFLOW_MIN_SIDE));
    }
}

} // namespace

FrameShaper::FrameShaper(const Arguments &arguments, bool color, bool warns)
    : color_(color), warns_(warns) {
    const std::string text = arguments.text("size");
    std::smatch sides;
    if (std::regex_match(text, sides, std::regex(R"(([1-9]\d{0,4})(?:x([1-9]\d{0,4}))?)"))) {
        shortSide_ = std::stoi(sides[1]);
        target_ = sides[2].matched ? cv::Size(shortSide_, std::stoi(sides[2])) : cv::Size();
        // Without a width, the frames may yet be long enough.
        requireUsable(sides[2].matched ? shortSide_ : std::max(shortSide_, DISFLOW_MIN_SIDE),
                      sides[2].matched ? target_.height : shortSide_);
    } else if (arguments.has("size")) {
        throw UsageError("--size needs WIDTHxHEIGHT or the shorter side, not \"" + text + "\"");
    }
}

cv::Mat FrameShaper::shape(const cv::Mat &frame) {
    if (frame.empty()) {
        return frame;
    }
    if (first_.empty()) {
        first_ = frame.size();
        const double factor =
            shortSide_ > 0 ? 1.0 * shortSide_ / std::min(frame.cols, frame.rows) : 1;
        if (shortSide_ > 0 && target_.empty()) {
            requireUsable(std::llrint(frame.cols * factor), std::llrint(frame.rows * factor));
        }
        target_ = target_.empty()
                      ? cv::Size(cvRound(frame.cols * factor), cvRound(frame.rows * factor))
                      : target_;
    }
    if (warns_ && frame.size() != first_) {
        std::fprintf(stderr,
                     "disflow: warning: the size changes from %dx%d to %dx%d; later frames are "
                     "scaled to %dx%d\n",
                     first_.width, first_.height, frame.cols, frame.rows, target_.width,
                     target_.height);
        warns_ = false;
    }
    return resized(withChannels(frame, color_), target_);
}

void FrameShaper::requireFit(const cv::Mat &image, const char *name) const {
    if (image.size() != first_ && image.size() != target_) {
        throw std::runtime_error(cv::format("the %s is %dx%d, but the frames are %dx%d", name,
                                            image.cols, image.rows, first_.width, first_.height));
    }
}

cv::Mat FrameShaper::shapeMask(const cv::Mat &mask) const {
    requireFit(mask, "mask");
    return resized(mask, target_) == 255;
}

cv::Mat FrameShaper::shapeCompanion(const cv::Mat &image, const char *name,
                                    int interpolation) const {
    cv::Mat shaped;
    if (!image.empty()) {
        requireFit(image, name);
        cv::resize(image, shaped, target_, 0, 0, interpolation);
    }
    return shaped;
}
