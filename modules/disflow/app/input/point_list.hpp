#pragma once

#include <opencv2/core.hpp>

#include "files.hpp"

// A text file with an x and a y on each line, apart by a comma, a semicolon or spaces. The first
// line may name the two columns. Throws, naming the line, at anything else.
std::vector<cv::Point2f> readPointList(const fs::path &path);
