// Video through FFmpeg's libraries or, in a build without them, through OpenCV.
#pragma once

#include "input/frame_source.hpp"

// "-" is standard input.
std::unique_ptr<FrameSource> openVideo(const std::string &name, bool color,
                                       const std::string &identity);
// Through OpenCV in every build.
std::unique_ptr<FrameSource> openCapture(const std::string &name, bool isCamera,
                                         const std::string &identity);

// For a kind of image that OpenCV misreads.
cv::Mat readPlanarTiff(const fs::path &path);
