// SPDX-License-Identifier: Apache-2.0
// Tracking points, with every form of argument that OpenCV's trackers take.
#pragma once

#include "context.hpp"

namespace cv::disflow {

// How to track, in the terms of cv::calcOpticalFlowPyrLK.
struct Tracking {
    bool densify = true;
    int flags = 0;
    double leastEigenvalue = 0;
    bool expectsErrors = false;
};

void track(const Context &context, Tracking how, InputArray first, InputArray second,
           InputArray points, InputOutputArray nextPoints, OutputArray status, OutputArray errors);

} // namespace cv::disflow
