// Video through FFmpeg's libraries or, in a build without them, through OpenCV.
#pragma once

#include "input/byte_stream.hpp"
#include "input/frame_source.hpp"

// Only a playlist may read other files.
std::unique_ptr<FrameSource> openVideo(std::unique_ptr<ByteStream> bytes, bool color,
                                       bool isPlaylist = false);
// Through OpenCV in every build.
std::unique_ptr<FrameSource> openCapture(const std::string &name, bool isCamera);
