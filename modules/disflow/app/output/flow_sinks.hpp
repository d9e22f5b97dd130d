// Where a video's flow goes. Both kinds take up an interrupted run of the same job, and
// neither deletes or replaces a file unless it can show that we wrote it.
#pragma once

#include <memory>

#include "output/flow_formats.hpp"
#include "output/job.hpp"
#include "output/ownership.hpp"
#include "output/video_encoder.hpp"

class FlowSink {
public:
    virtual ~FlowSink() = default;
    // How many flows an earlier run has left.
    [[nodiscard]] virtual int resumed() const = 0;
    // The next flow, and the frame that it starts from.
    virtual void write(const cv::Mat &frame, const cv::Mat &flow) = 0;
    // Returns where the flows are. Those of a damaged input replace no finished result.
    virtual fs::path finish(bool isDamaged) = 0;
};

std::unique_ptr<FlowSink> openFolderSink(const fs::path &folder, FlowFormat format, const Job &job,
                                         const InputFiles &inputs);

bool isVideoName(const fs::path &path);
// The video appears under its name only once it is finished.
std::unique_ptr<FlowSink> openVideoSink(const fs::path &path, const VideoEncoding &encoding,
                                        Painter painter, const Job &job, const InputFiles &inputs);
