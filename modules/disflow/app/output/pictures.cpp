#include "output/pictures.hpp"

#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>

#include "input/image_files.hpp"

namespace {

constexpr int kMargin = 4;
constexpr int kTextHeight = 14;

// Puts the key and its label in the bottom right corner, unless they would hide much.
void drawLegend(cv::Mat &picture, const cv::Mat &key, const std::string &label) {
    const cv::Size size(std::max(key.cols, 64) + 2 * kMargin, key.rows + kTextHeight + 2 * kMargin);
    if (picture.cols < 2 * size.width || picture.rows < 2 * size.height) {
        return;
    }
    cv::Mat corner = picture(cv::Rect(cv::Point(picture.size() - size), size));
    corner = cv::Scalar::all(0);
    key.copyTo(corner(cv::Rect({(size.width - key.cols) / 2, kMargin}, key.size())));
    cv::putText(corner, label, {kMargin, size.height - kMargin}, cv::FONT_HERSHEY_SIMPLEX, 0.4,
                cv::Scalar::all(255), 1, cv::LINE_AA);
}

cv::Mat wheel(int radius) {
    cv::Mat2f flow(2 * radius + 1, 2 * radius + 1);
    for (int y = 0; y < flow.rows; y++) {
        for (int x = 0; x < flow.cols; x++) {
            const cv::Vec2f motion(static_cast<float>(x - radius), static_cast<float>(y - radius));
            flow(y, x) = cv::norm(motion) <= radius ? motion : cv::Vec2f(NAN, NAN);
        }
    }
    cv::Mat picture;
    cv::disflow::colorizeFlow(flow, picture, static_cast<float>(radius));
    return picture;
}

cv::Mat heat(const cv::Mat &values, double range) {
    cv::Mat picture;
    values.convertTo(picture, CV_8U, 255 / range);
    cv::applyColorMap(picture, picture, cv::COLORMAP_TURBO);
    return picture;
}

} // namespace

cv::Mat flowPicture(const cv::Mat &flow, float radius, bool legend) {
    cv::Mat picture;
    radius = cv::disflow::colorizeFlow(flow, picture, radius);
    if (legend) {
        drawLegend(picture, wheel(std::max(std::min(flow.rows, flow.cols) / 16, 12)),
                   cv::format("%.3g px", radius));
    }
    return picture;
}

cv::Mat disparityPicture(const cv::Mat &disparity, float range, bool legend) {
    const cv::Mat known = cv::abs(disparity) < 1e9;
    double top = range;
    if (range == 0) {
        cv::minMaxLoc(disparity, nullptr, &top, nullptr, nullptr, known);
        top = std::max(top, 1.0);
    }
    cv::Mat picture = heat(disparity, top);
    picture.setTo(0, ~known);
    if (legend) {
        cv::Mat1f ramp(8, 64);
        ramp.forEach([](float &value, const int *at) { value = static_cast<float>(at[1]); });
        drawLegend(picture, heat(ramp, ramp.cols - 1), cv::format("0-%.0f px", top));
    }
    return picture;
}

cv::Mat arrowPicture(const cv::Mat &frame, const cv::Mat &flow) {
    cv::Mat picture = withChannels(frame, true).clone();
    if (picture.depth() != CV_8U) {
        cv::normalize(picture, picture, 0, 255, cv::NORM_MINMAX, CV_8U);
    }
    cv::resize(picture, picture, flow.size(), 0, 0, cv::INTER_AREA);
    const int step = std::max(16, flow.cols / 64);
    for (int y = step / 2; y < flow.rows; y += step) {
        for (int x = step / 2; x < flow.cols; x += step) {
            const cv::Point motion = flow.at<cv::Point2f>(y, x);
            cv::arrowedLine(picture, {x, y}, cv::Point(x, y) + motion, {0, 255, 0}, 1, cv::LINE_AA,
                            0, 0.25);
        }
    }
    return picture;
}
