#include "input/tiff_file.hpp"

std::unique_ptr<TiffFile> openTiff(const ByteStream & /*bytes*/) {
    throw std::runtime_error("TIFF needs a build of disflow with libtiff");
}

std::string descriptionOfTiff(const fs::path & /*path*/) { return ""; }
