// The public data sets under DISFLOW_DATA, in their own layouts, whole or in part.
#pragma once

#include <filesystem>
#include <opencv2/core.hpp>
#include <string>
#include <vector>

// Paths that a pair lacks are empty.
struct DataPair {
    std::string scene;
    int frame = 0;
    std::filesystem::path first, second;
    std::filesystem::path truth;     // KITTI: of the pixels that are not occluded
    std::filesystem::path truthAll;  // KITTI: of all pixels
    std::filesystem::path occlusion; // Sintel: white where occluded
    std::filesystem::path visible;   // Middlebury stereo: white where not occluded
};

// "sintel" (the final pass), "kitti", "middlebury", "stereo", or the name of a folder in more/.
// Empty without the data.
std::vector<DataPair> listPairs(const std::string &set);
// Those of them that hold flow pairs.
std::vector<std::string> listFlowSets();

// The frames of each clip in footage/.
std::vector<std::vector<std::filesystem::path>> listFootage();

cv::Mat readTruth(const DataPair &pair);

// 8-bit; grey as cv::cvtColor makes it.
cv::Mat readFrame(const std::filesystem::path &path, bool color = false);

constexpr const char *kNoData = "DISFLOW_DATA does not hold this data set";
