// Still images and masks.
#pragma once

#include <opencv2/core.hpp>
#include <optional>

#include "files.hpp"

struct Reading {
    bool color = false;         // without it, a source may give grey frames
    std::optional<int> channel; // of a TIFF
    bool willBeScaled = false;  // and so may be larger than the library's limit
};

// Grey or BGR at the file's own depth, turned as its EXIF data says. A TIFF stack is refused.
cv::Mat readImage(const fs::path &path, const Reading &how);
// The error for a channel that is asked of anything but a TIFF.
std::runtime_error hasNoChannels(const std::string &name);

// Gives all frames of a run the same channels, however each was saved.
cv::Mat withChannels(const cv::Mat &frame, bool color);

// A mask's brightness as floats, which is 0 where it is transparent. If the visible part is all
// black, the mask is in its alpha.
cv::Mat readMaskLevels(const fs::path &path);
// 255 where those are not 0. Throws if they all are.
cv::Mat readMask(const fs::path &path);

// A mask with its own values: grey of 8 or 16 bits, or BGR of 8. They are 0 where readMask's are.
cv::Mat readLabels(const fs::path &path);
// BGRA of 8 bits, with its colours multiplied by its alpha.
cv::Mat readOverlay(const fs::path &path);
