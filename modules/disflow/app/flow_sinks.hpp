// Where a video's flow goes. Both kinds take up an interrupted run of the same job.
#pragma once

#include <functional>
#include <memory>

#include "job.hpp"

class FlowSink {
public:
    virtual ~FlowSink() = default;
    // How many flows an earlier run has left.
    [[nodiscard]] virtual int resumed() const = 0;
    // The next flow, and the frame that it starts from.
    virtual void write(const cv::Mat &frame, const cv::Mat &flow) = 0;
    virtual void finish() = 0;
};

// 000000.flo, 000001.flo, ... with the given extension.
std::unique_ptr<FlowSink> openFolderSink(const fs::path &folder, const std::string &extension,
                                         const Job &job);

using Painter = std::function<cv::Mat(const cv::Mat &frame, const cv::Mat &flow)>;

bool isVideoName(const fs::path &path);
// The video appears under its name only once it is finished.
std::unique_ptr<FlowSink> openVideoSink(const fs::path &path, double framesPerSecond,
                                        Painter painter, const Job &job);
