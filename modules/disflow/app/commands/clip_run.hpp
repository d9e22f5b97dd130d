// What the commands that go through a clip share.
#pragma once

#include "input/frame_shaper.hpp"
#include "input/frame_source.hpp"
#include "input/read_ahead.hpp"
#include "output/flow_sinks.hpp"

// The clip, and the files that these flags name.
InputFiles inputsOf(const Arguments &arguments, const FrameSource::Facts &input,
                    const std::vector<std::string> &flags);
// Throws if the name is meant to be a file's.
void requireFolderName(const fs::path &output);

// Adds the frame's name to OpenCV's errors.
template <typename Action>
auto naming(const FrameSource &source, int index, Action action) {
    try {
        return action();
    } catch (const cv::Exception &error) {
        throw cv::Exception(error.code, source.nameOf(index) + ": " + error.err, "", "", 0);
    }
}

// Reads a clip in colour, for a command that makes something of each frame.
class ClipRun {
public:
    // fileFlags name further inputs.
    ClipRun(const Arguments &arguments, const std::vector<std::string> &fileFlags);

    [[nodiscard]] const FrameSource &source() const { return *source_; }
    [[nodiscard]] const InputFiles &inputs() const { return inputs_; }
    [[nodiscard]] const FrameShaper &shaper() const { return shaper_; }
    // 0 if unknown.
    [[nodiscard]] int expectedFrames() const;

    // Empty after the last frame, and once the run is asked to stop.
    cv::Mat next();
    // In 8 bits. Samples without a fixed range keep that of the first frame shown.
    cv::Mat shown(const cv::Mat &frame);
    // A video or a folder of PNG files, which takes each picture as write's frame.
    [[nodiscard]] std::unique_ptr<FlowSink> openPictures(const cv::disflow::DISFlow &dis,
                                                         const Job::Task &task,
                                                         double framesPerSecond) const;
    // Finishes the output unless the run was interrupted, and gives the exit code.
    int finish(int written, bool isComplete,
               const std::function<fs::path(bool isDamaged)> &finishOutput);

private:
    const Arguments &arguments_;
    FrameShaper shaper_;
    std::unique_ptr<FrameSource> source_;
    InputFiles inputs_;
    int asked_ = 0;
    double low_ = 0, gain_ = 0;
    std::optional<ReadAhead> frames_; // from the first call of next()
};
