#include "image_files.hpp"

#include <disflow/disflow.h>

#include <cerrno>
#include <fstream>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <sstream>

#include "arguments.hpp"
#include "codecs.hpp"
#include "tiff_structure.hpp"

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

bool samePlace(const fs::path &a, const fs::path &b) {
    std::error_code missing;
    return fs::equivalent(a, b, missing) ||
           fs::weakly_canonical(fs::absolute(a)) == fs::weakly_canonical(fs::absolute(b));
}

} // namespace

std::string extensionOf(const fs::path &path) { return cv::toLowerCase(path.extension().string()); }

std::string readBytes(const fs::path &path) {
    std::ifstream file(path, std::ios::binary);
    if (!file || fs::is_directory(path)) {
        throw std::system_error(file ? EISDIR : errno, std::generic_category(),
                                "cannot read " + path.string());
    }
    std::ostringstream bytes;
    bytes << file.rdbuf();
    return bytes.str();
}

void writeBytes(const fs::path &path, const std::string &bytes) {
    disflow_error error;
    if (disflow_write_bytes(path.c_str(), bytes.data(), bytes.size(), &error) != DISFLOW_OK) {
        throw std::runtime_error(error.message);
    }
}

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

void writeImage(const fs::path &path, const cv::Mat &image) {
    std::vector<uchar> encoded;
    if (!cv::haveImageWriter(path) || !cv::imencode(extensionOf(path), image, encoded)) {
        throw UsageError("cannot write " + path.string() +
                         ": its extension names no format for this result");
    }
    writeBytes(path, {encoded.begin(), encoded.end()});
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

void checkOutputs(const std::vector<std::string> &outputs, const std::vector<std::string> &inputs) {
    std::vector<std::string> taken = inputs;
    for (const std::string &output : outputs) {
        if (output.empty()) {
            continue;
        }
        for (const std::string &other : taken) {
            if (!other.empty() && samePlace(output, other)) {
                throw UsageError(cv::format(
                    "the output %s would overwrite %s, which is an input or another output",
                    output.c_str(), other.c_str()));
            }
        }
        taken.push_back(output);
    }
}
