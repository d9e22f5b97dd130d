#pragma once

#include "arguments.hpp"

// Gives all frames of a run one size, that of --size or else the first frame's, and the same
// channels.
class FrameShaper {
public:
    FrameShaper(const Arguments &arguments, bool color, bool warns);

    // Empty for an empty frame.
    cv::Mat shape(const cv::Mat &frame);
    // For a mask of the first frame's size, before or after shaping. A pixel is left out if any
    // part of it is.
    [[nodiscard]] cv::Mat shapeMask(const cv::Mat &mask) const;
    // For another image of that kind, or an empty one, with OpenCV's interpolation.
    [[nodiscard]] cv::Mat shapeCompanion(const cv::Mat &image, const char *name,
                                         int interpolation) const;

private:
    void requireFit(const cv::Mat &image, const char *name) const;

    cv::Size first_, target_;
    int shortSide_ = 0;
    bool color_, warns_;
};
