#include "input/image_files.hpp"

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "input/file_kinds.hpp"
#include "input/frame_sizes.hpp"
#include "input/tiff_file.hpp"
#include "input/video_sources.hpp"

namespace {

// The decoder would fill the missing part with grey, and report nothing.
bool isTruncatedJpeg(const std::string &bytes) {
    // The segments before the scan may hold a whole thumbnail.
    return bytes.compare(0, 2, "\xff\xd8") == 0 &&
           bytes.find("\xff\xd9", findJpegSegment(bytes, "\xda")) == std::string::npos;
}

cv::Mat readTiffImage(const ByteStream &bytes, const Reading &how) {
    try {
        const auto file = openTiff(bytes);
        file->choose(how);
        if (file->frames() > 1) {
            throw std::runtime_error(cv::format("it is a stack of %d frames", file->frames()));
        }
        return file->read(0);
    } catch (const std::runtime_error &error) {
        throw std::runtime_error("cannot read " + bytes.name() + ": " + error.what());
    }
}

cv::Mat decode(const std::string &bytes, const fs::path &path, int flags) {
    refuseAnimatedWebp(bytes, path);
    if (isTruncatedJpeg(bytes)) {
        throw std::runtime_error("cannot read " + path.string() + ": the JPEG file is truncated");
    }
    cv::Mat image;
    if (bytes.rfind("v/1\x01", 0) == 0 && fs::is_regular_file(path)) { // OpenCV may have EXR off
        image = openVideo(std::make_unique<ByteStream>(path), true)->next();
    } else if (!bytes.empty()) {
        image = cv::imdecode(std::vector<uchar>(bytes.begin(), bytes.end()), flags);
    }
    if (image.empty()) {
        throw std::runtime_error("cannot read " + path.string() +
                                 ": it is empty, damaged or not an image");
    }
    return image;
}

constexpr int kUpright = cv::IMREAD_ANYDEPTH | cv::IMREAD_ANYCOLOR;

// Only a TIFF keeps its alpha unless asked to.
cv::Mat readAnyImage(const fs::path &path, const Reading &how, bool withAlpha) {
    ByteStream stream(path == "-" ? "./-" : path);
    if (!stream.canSeek()) {
        stream.spool();
    }
    if (isTiff(stream.head(kHeadBytes))) {
        return readTiffImage(stream, how);
    }
    if (how.channel) {
        throw hasNoChannels(path);
    }
    const std::string bytes = stream.part(0, stream.size());
    try {
        requireStatedSize(bytes, how.willBeScaled);
    } catch (const std::runtime_error &error) {
        throw std::runtime_error("cannot read " + path.string() + ": " + error.what());
    }
    const cv::Mat stored = withAlpha ? decode(bytes, path, cv::IMREAD_UNCHANGED) : cv::Mat();
    return stored.channels() == 4 ? stored : decode(bytes, path, kUpright);
}

} // namespace

cv::Mat readImage(const fs::path &path, const Reading &how) {
    const cv::Mat image = readAnyImage(path, how, false);
    return withChannels(image, image.channels() > 1);
}

std::runtime_error hasNoChannels(const std::string &name) {
    return std::runtime_error("cannot choose a channel of " + name + ": that needs a TIFF");
}

cv::Mat withChannels(const cv::Mat &frame, bool color) {
    if (frame.channels() == (color ? 3 : 1)) {
        return frame;
    }
    cv::Mat result = frame;
    if (frame.depth() == CV_64F) { // which cvtColor lacks, and floats may be too narrow for
        const cv::Mat1d toGrey({1, 4}, {0.114, 0.587, 0.299, 0});
        const cv::Mat1d toColor =
            frame.channels() == 1 ? cv::Mat1d::ones(3, 1) : cv::Mat1d::eye(3, 4);
        cv::transform(frame, result, (color ? toColor : toGrey).colRange(0, frame.channels()));
        return result;
    }
    if (frame.depth() != CV_8U && frame.depth() != CV_16U) {
        frame.convertTo(result, CV_32F);
    }
    const int toColor = frame.channels() == 1 ? cv::COLOR_GRAY2BGR : cv::COLOR_BGRA2BGR;
    cv::cvtColor(result, result, color ? toColor : cv::COLOR_BGR2GRAY);
    return result;
}

static cv::Mat levelsOf(const cv::Mat &mask) {
    cv::Mat image;
    mask.convertTo(image, CV_32F);
    cv::Mat levels = withChannels(image, false), alpha;
    if (image.channels() < 4) {
        return levels;
    }
    cv::extractChannel(image, alpha, 3);
    const auto visible = static_cast<size_t>(cv::countNonZero(alpha));
    if (visible == 0 || visible == alpha.total()) { // some programs leave an unused alpha at 0
        return levels;
    }
    levels.setTo(0, alpha == 0);
    return cv::countNonZero(levels) > 0 ? levels : alpha;
}

cv::Mat readMaskLevels(const fs::path &path) {
    return levelsOf(readAnyImage(path, {false, std::nullopt, true}, true));
}

cv::Mat readMask(const fs::path &path) {
    cv::Mat mask = readMaskLevels(path) != 0;
    if (cv::countNonZero(mask) == 0) {
        throw std::runtime_error("the mask " + path.string() +
                                 " leaves out every pixel: it is all black or transparent");
    }
    return mask;
}

cv::Mat readLabels(const fs::path &path) {
    const cv::Mat image = readAnyImage(path, {true, std::nullopt, true}, true);
    const cv::Mat isLabelled = levelsOf(image) != 0,
                  stored = withChannels(image, image.channels() > 1);
    if (cv::countNonZero(isLabelled) == 0) {
        throw std::runtime_error("the mask " + path.string() +
                                 " marks no pixel: it is all black or transparent");
    }
    if (stored.type() != CV_8UC1 && stored.type() != CV_16UC1 && stored.type() != CV_8UC3) {
        throw std::runtime_error("the mask " + path.string() +
                                 " must be grey with 8 or 16 bits, or colour with 8");
    }
    cv::Mat labels;
    stored.copyTo(labels, isLabelled);
    return cv::countNonZero(labels.reshape(1)) > 0 ? labels : isLabelled;
}

cv::Mat readOverlay(const fs::path &path) {
    cv::Mat picture = readAnyImage(path, {true, std::nullopt, true}, true);
    if (picture.depth() != CV_8U && picture.depth() != CV_16U) {
        throw std::runtime_error("the picture " + path.string() + " must have 8 or 16 bits");
    }
    picture.convertTo(picture, CV_8U, picture.depth() == CV_8U ? 1 : 1.0 * UINT8_MAX / UINT16_MAX);
    if (picture.channels() < 4) {
        cv::cvtColor(withChannels(picture, true), picture, cv::COLOR_BGR2BGRA);
    }
    cv::cvtColor(picture, picture, cv::COLOR_RGBA2mRGBA);
    return picture;
}
