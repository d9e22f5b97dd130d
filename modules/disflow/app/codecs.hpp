// Video through FFmpeg's libraries or, in a build without them, through OpenCV.
#pragma once

#include "frame_source.hpp"

// "-" is standard input.
std::unique_ptr<FrameSource> openVideo(const std::string &name, bool color,
                                       const std::string &identity);
// Through OpenCV in every build.
std::unique_ptr<FrameSource> openCapture(const std::string &name, bool isCamera,
                                         const std::string &identity);

class VideoEncoder {
public:
    virtual ~VideoEncoder() = default; // leaves a file that can be read
    // BGR, with even sides.
    virtual void write(const cv::Mat &picture) = 0;
    virtual void finish() = 0;
};

// codec is FFmpeg's name of an encoder, or empty for what suits the extension.
std::unique_ptr<VideoEncoder> openEncoder(const fs::path &path, const std::string &codec,
                                          double framesPerSecond, cv::Size size);

// For a kind of image that OpenCV misreads.
cv::Mat readPlanarTiff(const fs::path &path);
