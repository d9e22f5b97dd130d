// Reading frames, and writing results whole or not at all.
#pragma once

#include <filesystem>
#include <opencv2/core.hpp>
#include <string>
#include <vector>

namespace fs = std::filesystem;

// In lower case, with its dot.
std::string extensionOf(const fs::path &path);

std::string readBytes(const fs::path &path);
void writeBytes(const fs::path &path, const std::string &bytes);

// Grey or BGR at the file's own depth, turned as its EXIF data says.
cv::Mat readImage(const fs::path &path);
void writeImage(const fs::path &path, const cv::Mat &image);

// Gives all frames of a run the same channels, however each was saved.
cv::Mat withChannels(const cv::Mat &frame, bool color);

// 0 where the image is black.
cv::Mat readMask(const fs::path &path);

// Throws if an output is one of the inputs or another output, under any name. Skips empty names.
void checkOutputs(const std::vector<std::string> &outputs, const std::vector<std::string> &inputs);
