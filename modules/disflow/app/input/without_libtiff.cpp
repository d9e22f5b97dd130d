#include "input/tiff_file.hpp"

std::unique_ptr<TiffFile> openTiff(const fs::path & /*path*/) {
    throw std::runtime_error("TIFF needs a build of disflow with libtiff");
}
