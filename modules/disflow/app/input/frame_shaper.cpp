#include "input/frame_shaper.hpp"

#include <opencv2/imgproc.hpp>
#include <regex>

#include "input/image_files.hpp"

namespace {

// Exact halvings are many times quicker than one resampling by area. The batch tool does the same.
cv::Mat resized(cv::Mat frame, cv::Size size) {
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

} // namespace

FrameShaper::FrameShaper(const Arguments &arguments, bool color, bool warns)
    : color_(color), warns_(warns) {
    const std::string text = arguments.text("size");
    std::smatch sides;
    if (std::regex_match(text, sides, std::regex(R"(([1-9]\d{0,4})(?:x([1-9]\d{0,4}))?)"))) {
        shortSide_ = std::stoi(sides[1]);
        target_ = sides[2].matched ? cv::Size(shortSide_, std::stoi(sides[2])) : cv::Size();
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

cv::Mat FrameShaper::shapeMask(const cv::Mat &mask) const {
    if (mask.size() != first_ && mask.size() != target_) {
        throw std::runtime_error(cv::format("the mask is %dx%d, but the frames are %dx%d",
                                            mask.cols, mask.rows, first_.width, first_.height));
    }
    return resized(mask, target_) == 255;
}
