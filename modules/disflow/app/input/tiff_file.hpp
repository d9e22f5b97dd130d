#pragma once

#include <memory>
#include <opencv2/core.hpp>
#include <optional>

#include "input/byte_stream.hpp"
#include "input/image_files.hpp"
#include "input/stack_layout.hpp"

// The frames of a TIFF: one image, or a stack. Errors give the cause, but not the file's name.
class TiffFile {
public:
    virtual ~TiffFile() = default;
    [[nodiscard]] virtual int frames() const = 0;
    // Whether its list of pages breaks off.
    [[nodiscard]] virtual bool isCut() const = 0;
    [[nodiscard]] virtual const StackLayout &layout() const = 0;
    // Throws unless the file, with that channel, holds one sequence of frames within the limits.
    virtual void choose(const Reading &how) = 0;
    // Upright; grey, BGR or, if the file has alpha, BGRA; of 8 or 16 bits, float or double.
    virtual cv::Mat read(int frame) = 0;
};

std::unique_ptr<TiffFile> openTiff(const ByteStream &bytes);
// That of its first page.
std::string descriptionOfTiff(const fs::path &path);
