#pragma once

#include <fstream>
#include <opencv2/core.hpp>

#include "files.hpp"

// A CSV file with a line for each point in each frame. It gets its name only once it is finished.
class TrackTable {
public:
    explicit TrackTable(fs::path path);
    ~TrackTable();
    TrackTable(const TrackTable &) = delete;
    TrackTable &operator=(const TrackTable &) = delete;

    void write(int frame, const std::vector<cv::Point2f> &places,
               const std::vector<uchar> &visible);
    // Returns where it is. That of a damaged input replaces no finished one.
    fs::path finish(bool isDamaged);

private:
    void requireWritten();

    fs::path path_, draft_;
    std::ofstream file_;
};
