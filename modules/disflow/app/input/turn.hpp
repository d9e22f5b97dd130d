#pragma once

#include <opencv2/core.hpp>

// What shows a stored picture upright, in this order.
struct Turn {
    bool transposes = false, mirrors = false, flips = false;
};

inline cv::Mat turned(cv::Mat picture, Turn turn) {
    if (turn.transposes) {
        picture = picture.t();
    }
    if (turn.mirrors || turn.flips) {
        cv::flip(picture, picture, turn.flips ? -static_cast<int>(turn.mirrors) : 1);
    }
    return picture;
}
