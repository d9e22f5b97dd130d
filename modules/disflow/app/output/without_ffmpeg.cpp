// Writing video by OpenCV alone.
#include <opencv2/videoio.hpp>

#include "output/video_encoder.hpp"

namespace {

class OpenCvEncoder final : public VideoEncoder {
public:
    OpenCvEncoder(fs::path path, double rate, cv::Size size) : path_(std::move(path)) {
        constexpr double kFinestTimeBase = 65535; // MPEG-4's; OpenCV's has a thousand ticks a frame
        const std::string name = extensionOf(path_) == ".avi" ? "MJPG" : "mp4v";
        if (!writer_.open(
                path_, cv::CAP_FFMPEG, cv::VideoWriter::fourcc(name[0], name[1], name[2], name[3]),
                rate * 1000 > kFinestTimeBase ? std::round(rate * 10) / 10 : rate, size)) {
            throw std::runtime_error("cannot write " + path_.string() +
                                     ": OpenCV has no encoder for it");
        }
    }

    void write(const cv::Mat &picture) override {
        writer_.write(picture);
        written_++;
    }

    void finish() override {
        writer_.release();
        // The writer reports no errors, not even a full disk.
        if (cv::VideoCapture(path_, cv::CAP_FFMPEG).get(cv::CAP_PROP_FRAME_COUNT) < written_) {
            throw std::runtime_error("writing " + path_.string() + " failed: is the disk full?");
        }
    }

private:
    fs::path path_;
    cv::VideoWriter writer_;
    int written_ = 0;
};

} // namespace

std::unique_ptr<VideoEncoder> openEncoder(const fs::path &path, const VideoEncoding &encoding,
                                          cv::Size size) {
    if (!encoding.codec.empty()) {
        throw std::runtime_error("--codec needs a build of disflow with FFmpeg's libraries");
    }
    return std::make_unique<OpenCvEncoder>(path, encoding.framesPerSecond, size);
}
