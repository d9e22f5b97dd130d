// Reading video by OpenCV alone: 8 bits, and no report of damage.
#include "input/video_sources.hpp"

const char *const kNeedsFfmpeg = " needs a build of disflow with FFmpeg's libraries";

std::unique_ptr<FrameSource> openVideo(const std::string &name, bool /*color*/,
                                       const std::string &identity) {
    if (!fs::is_regular_file(name)) {
        throw std::runtime_error(std::string("reading a pipe") + kNeedsFfmpeg);
    }
    return openCapture(name, false, identity);
}

cv::Mat readPlanarTiff(const fs::path &path) {
    throw std::runtime_error("the planar TIFF " + path.string() + kNeedsFfmpeg);
}
