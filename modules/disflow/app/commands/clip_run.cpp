#include "commands/clip_run.hpp"

#include <climits>
#include <regex>

#include "signals.hpp"

InputFiles inputsOf(const Arguments &arguments, const FrameSource::Facts &input,
                    const std::vector<std::string> &flags) {
    const std::string name = arguments.operands()[0];
    std::vector<fs::path> files = input.files;
    files.emplace_back(name == "-" ? "/dev/stdin" : name);
    for (const std::string &flag : flags) {
        files.emplace_back(arguments.text(flag));
    }
    return InputFiles(files);
}

// out.flow and run.v2 are folders; x.h5 is meant to be a file.
void requireFolderName(const fs::path &output) {
    static const std::regex kExtension(R"(\.(?!flows?$|out$|dir$|d$|v\d+$)[a-z][a-z0-9]{0,6})");
    if (!fs::is_directory(output) && std::regex_match(extensionOf(output), kExtension)) {
        throw UsageError("cannot write the extension " + extensionOf(output) +
                         ": the output must be a folder (end its name with /), or a video ending "
                         "in .mp4, .avi, .mkv or .mov");
    }
}

ClipRun::ClipRun(const Arguments &arguments, const std::vector<std::string> &fileFlags)
    : arguments_(arguments),
      shaper_(arguments, true, true),
      source_(openFrameSource(arguments.operands()[0],
                              {true, arguments.channel(), arguments.has("size")})),
      inputs_(inputsOf(arguments, source_->facts(), fileFlags)) {
    inputs_.protect(arguments.output());
}

int ClipRun::expectedFrames() const {
    const int count = source_->facts().count;
    return count > 0 ? std::min(count, arguments_.count("frames", count))
                     : arguments_.count("frames", 0);
}

cv::Mat ClipRun::next() {
    if (!frames_) {
        catchStopSignals();
        frames_.emplace([this, limit = arguments_.count("frames", INT_MAX)] {
            return asked_++ < limit ? shaper_.shape(source_->next()) : cv::Mat();
        });
    }
    return stopSignal() == 0 ? frames_->next() : cv::Mat();
}

cv::Mat ClipRun::shown(const cv::Mat &frame) {
    if (frame.depth() == CV_8U) {
        return frame;
    }
    if (gain_ == 0) {
        double high = UINT16_MAX;
        if (!source_->facts().hasFullRange || frame.depth() != CV_16U) {
            const cv::Mat samples = frame.reshape(1);
            cv::Mat wide;
            samples.convertTo(wide, CV_64F);
            cv::minMaxLoc(wide, &low_, &high, nullptr, nullptr, cv::abs(wide) < FLT_MAX);
        }
        gain_ = high > low_ ? UINT8_MAX / (high - low_) : 0;
    }
    cv::Mat bytes;
    frame.convertTo(bytes, CV_8U, gain_, -low_ * gain_);
    return bytes;
}

std::unique_ptr<FlowSink> ClipRun::openPictures(const cv::disflow::DISFlow &dis,
                                                const Job::Task &task,
                                                double framesPerSecond) const {
    const Job job(arguments_, source_->facts().identity, dis, task);
    const fs::path output = arguments_.output();
    if (isVideoName(output)) {
        const bool isReshaped = arguments_.text("size").find('x') != std::string::npos;
        return openVideoSink(
            output,
            {arguments_.text("codec"), framesPerSecond,
             isReshaped ? 1 : source_->facts().pixelShape},
            [](const cv::Mat &picture, const cv::Mat & /*flow*/) { return picture; }, job, inputs_);
    }
    requireFolderName(output);
    if (arguments_.has("codec")) {
        throw UsageError("--codec goes with a video (.mp4, .avi, .mkv, .mov)");
    }
    const auto write = [](const std::vector<fs::path> &files, const cv::Mat &picture,
                          const cv::Mat & /*flow*/) { writeImage(files[0], picture); };
    return openFolderSink(output, {layoutOf("picture"), write}, job, inputs_);
}

int ClipRun::finish(int written, bool isComplete,
                    const std::function<fs::path(bool isDamaged)> &finishOutput) {
    frames_.reset();
    const std::string input = arguments_.operands()[0];
    if (stopSignal() != 0 && !source_->facts().isCamera) {
        std::fprintf(stderr, "disflow: interrupted after %d frames; %s\n", written,
                     source_->facts().canReopen ? "run the same command again to finish"
                                                : "the output is unfinished");
        return 128 + stopSignal();
    }
    const std::string damage = isComplete ? "" : source_->damage();
    if (written == 0) {
        throw std::runtime_error(damage.empty()
                                     ? input + " has fewer than two frames that can be read"
                                     : input + " is truncated or damaged (" + damage + ")");
    }
    const fs::path place = finishOutput(!damage.empty());
    if (!damage.empty()) {
        throw std::runtime_error(
            cv::format("%s is truncated or damaged (%s); the %d frames before that are in %s",
                       input.c_str(), damage.c_str(), written, place.c_str()));
    }
    if (!arguments_.has("quiet")) {
        std::printf("wrote %d frames to %s\n", written, arguments_.output().c_str());
    }
    return 0;
}
