// Cameras, and video in a build without FFmpeg's libraries.
#include <algorithm>
#include <opencv2/videoio.hpp>

#include "input/video_sources.hpp"

namespace {

class CaptureSource final : public FrameSource {
public:
    CaptureSource(std::string name, bool isCamera) : name_(std::move(name)) {
        if (isCamera && !(fs::exists(name_) ? capture_.open(name_, cv::CAP_V4L2)
                                            : capture_.open(std::stoi(name_)))) {
            throw std::runtime_error("cannot open camera " + name_);
        }
        // An absolute path is never taken for a protocol.
        if (!isCamera && !capture_.open(fs::absolute(name_), cv::CAP_FFMPEG) &&
            !capture_.open(fs::absolute(name_))) {
            throw std::runtime_error("cannot read " + name_ + ": it is damaged or not a video");
        }
        const double rate = capture_.get(cv::CAP_PROP_FPS);
        const double count =
            isCamera ? 0 : std::clamp(capture_.get(cv::CAP_PROP_FRAME_COUNT), 0.0, 1e9);
        editFacts().isCamera = isCamera;
        editFacts().count = static_cast<int>(count);
        editFacts().framesPerSecond = rate > 0 && rate <= 1000 ? rate : 25;
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return cv::format("frame %d of %s", index, name_.c_str());
    }

    cv::Mat next() override {
        cv::Mat frame;
        if (capture_.read(frame)) {
            position_++;
        } else if (position_ < facts().count) { // the claim is often an estimate
            std::fprintf(stderr,
                         "disflow: warning: %s claims %d frames, but only %d could be read\n",
                         name_.c_str(), facts().count, position_);
        }
        return frame;
    }

    void skip(int frames) override {
        for (; frames > 0 && capture_.grab(); frames--) {
            position_++;
        }
    }

    void approach(int index, int /*effort*/) override {
        capture_.set(cv::CAP_PROP_POS_FRAMES, index);
        position_ = index;
    }

private:
    cv::VideoCapture capture_;
    std::string name_;
    int position_ = 0;
};

} // namespace

std::unique_ptr<FrameSource> openCapture(const std::string &name, bool isCamera) {
    return std::make_unique<CaptureSource>(name, isCamera);
}
