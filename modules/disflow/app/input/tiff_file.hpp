#pragma once

#include <memory>
#include <opencv2/core.hpp>
#include <optional>

#include "files.hpp"

// The frames of a TIFF: one image, or a stack. Errors give the cause, but not the file's name.
class TiffFile {
public:
    virtual ~TiffFile() = default;
    [[nodiscard]] virtual int frames() const = 0;
    // Whether its list of pages breaks off.
    [[nodiscard]] virtual bool isCut() const = 0;
    // Throws unless the file, with that channel, holds one sequence.
    virtual void choose(std::optional<int> channel) = 0;
    // Upright; grey, BGR or, if the file has alpha, BGRA; of 8 or 16 bits, or float.
    virtual cv::Mat read(int frame) = 0;
};

std::unique_ptr<TiffFile> openTiff(const fs::path &path);
