// Reading video by OpenCV alone: 8 bits, and no report of damage.
#include "input/video_sources.hpp"

std::unique_ptr<FrameSource> openVideo(std::unique_ptr<ByteStream> bytes, bool /*color*/,
                                       bool /*isPlaylist*/) {
    if (!fs::is_regular_file(bytes->name())) {
        throw std::runtime_error("reading a pipe needs a build of disflow with FFmpeg's libraries");
    }
    return openCapture(bytes->name(), false);
}
