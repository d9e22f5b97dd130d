// Still images and masks.
#pragma once

#include <opencv2/core.hpp>

#include "files.hpp"

// Grey or BGR at the file's own depth, turned as its EXIF data says.
cv::Mat readImage(const fs::path &path);

// Gives all frames of a run the same channels, however each was saved.
cv::Mat withChannels(const cv::Mat &frame, bool color);

// 0 where the image is black.
cv::Mat readMask(const fs::path &path);
