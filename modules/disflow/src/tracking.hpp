// SPDX-License-Identifier: Apache-2.0
// Tracking points, with every form of argument that OpenCV's trackers take.
#pragma once

#include "context.hpp"

namespace cv::disflow {

// A packed copy, in the shape given.
Mat readPoints(InputArray points, const char *name, int &count);
// `values` has a row for each point. The output gets the shape of `model`, as far as its type lets
// it; a buffer of the caller's that has that shape, or its transpose, is filled in place.
void deliver(const Mat &values, const Mat &model, OutputArray output);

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
