#include "input/image_files.hpp"

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "input/tiff_structure.hpp"
#include "input/video_sources.hpp"

namespace {

// The decoder would fill the missing part with grey, and report nothing.
bool isTruncatedJpeg(const std::string &bytes) {
    constexpr uchar kStartOfScan = 0xda;
    if (bytes.compare(0, 2, "\xff\xd8") != 0) {
        return false;
    }
    const auto byte = [&](size_t at) { return static_cast<size_t>(static_cast<uchar>(bytes[at])); };
    size_t at = 2; // the segments before the scan may hold a whole thumbnail
    while (at + 3 < bytes.size() && byte(at) == 0xff && byte(at + 1) != kStartOfScan) {
        at += byte(at + 1) == 0xff ? 1 : 2 + byte(at + 2) * 256 + byte(at + 3);
    }
    return bytes.find("\xff\xd9", at) == std::string::npos;
}

} // namespace

cv::Mat readImage(const fs::path &path) {
    const std::string bytes = readBytes(path);
    if (isTruncatedJpeg(bytes)) {
        throw std::runtime_error("cannot read " + path.string() + ": the JPEG file is truncated");
    }
    const std::vector<uchar> encoded(bytes.begin(), bytes.end());
    cv::Mat image;
    if (fs::is_regular_file(path) && isPlanarTiff(path)) {
        image = readPlanarTiff(path);
    } else if (!encoded.empty()) {
        image = cv::imdecode(encoded, cv::IMREAD_ANYDEPTH | cv::IMREAD_ANYCOLOR);
    }
    if (image.empty()) {
        throw std::runtime_error("cannot read " + path.string() +
                                 ": it is empty, damaged or not an image");
    }
    return image;
}

cv::Mat withChannels(const cv::Mat &frame, bool color) {
    if ((frame.channels() > 1) == color) {
        return frame;
    }
    cv::Mat result = frame;
    if (frame.depth() != CV_8U && frame.depth() != CV_16U) {
        frame.convertTo(result, CV_32F);
    }
    cv::cvtColor(result, result, color ? cv::COLOR_GRAY2BGR : cv::COLOR_BGR2GRAY);
    return result;
}

cv::Mat readMask(const fs::path &path) { return withChannels(readImage(path), false) != 0; }
