// Video through FFmpeg's libraries or, in a build without them, through OpenCV.
#pragma once

#include <memory>
#include <opencv2/core.hpp>

#include "files.hpp"

class VideoEncoder {
public:
    virtual ~VideoEncoder() = default; // leaves a file that can be read
    // BGR, with even sides.
    virtual void write(const cv::Mat &picture) = 0;
    virtual void finish() = 0;
};

struct VideoEncoding {
    std::string codec; // FFmpeg's name of an encoder, or empty for what suits the extension
    double framesPerSecond;
    double pixelShape; // width over height
};

std::unique_ptr<VideoEncoder> openEncoder(const fs::path &path, const VideoEncoding &encoding,
                                          cv::Size size);
