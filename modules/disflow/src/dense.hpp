// SPDX-License-Identifier: Apache-2.0
// The members of DISFlow that have files of their own.
#pragma once

#include "context.hpp"
#include "opencv2/disflow.hpp"

namespace cv::disflow {

std::vector<Mat> framesBetween(decltype(&disflow_interpolate) how, const Context &context,
                               InputArray first, InputArray second,
                               const std::vector<float> &times);
Ptr<DISFollower> newFollower(const Context &context, InputArray first);
Ptr<DISMaskFollower> newMaskFollower(const Context &context, InputArray first, InputArray mask);
Ptr<DISFlowStream> newStream(const Context &context, InputArray first, int depth, bool copyFrames);

} // namespace cv::disflow
