// SPDX-License-Identifier: Apache-2.0
// Moving an image along a flow, and inverting a flow.
#include <opencv2/imgproc.hpp>

#include "context.hpp"
#include "opencv2/disflow.hpp"

namespace cv::disflow {
namespace {

void blend(decltype(&disflow_warp_cubic) how, InputArray image, InputArray flow,
           OutputArray warped) {
    const Mat source = image.getMat();
    const Frame frame(source, "image");
    const Mat moved(source.size(), frame.type()); // warped may be the image
    call(how, contextOfThread().withThreads(), frame.image(),
         MapView(flow.getMat(), CV_32FC2, "flow").map(),
         MapView(moved, moved.type(), "result").map());
    handOver(moved, source.depth(), warped);
}

} // namespace

void warp(InputArray image, InputArray flow, OutputArray warped) {
    blend(disflow_warp_bilinear, image, flow, warped);
}

void warpCubic(InputArray image, InputArray flow, OutputArray warped) {
    blend(disflow_warp_cubic, image, flow, warped);
}

void warpNearest(InputArray image, InputArray flow, OutputArray warped) {
    const Mat source = image.getMat();
    const MapView pixels(source, source.type(), "image");
    const Mat moved(source.size(), source.type());
    call(disflow_warp_nearest, contextOfThread().withThreads(), pixels.map(),
         static_cast<int>(source.elemSize()), MapView(flow.getMat(), CV_32FC2, "flow").map(),
         MapView(moved, moved.type(), "result").map());
    handOver(moved, source.depth(), warped);
}

void warpForward(InputArray image, InputArray flow, float t, OutputArray warped, OutputArray valid,
                 int interpolation) {
    if (interpolation != INTER_NEAREST && interpolation != INTER_LINEAR &&
        interpolation != INTER_CUBIC) {
        CV_Error(Error::StsBadArg,
                 "the interpolation must be INTER_NEAREST, INTER_LINEAR or INTER_CUBIC");
    }
    const Mat source = image.getMat();
    const Frame frame(source, "image");
    const bool copies = interpolation == INTER_NEAREST;
    const disflow_image bytes{source.data, source.cols,
                              source.rows, static_cast<ptrdiff_t>(source.step[0]),
                              DISFLOW_U8,  static_cast<int>(source.elemSize())};
    const Mat moved(source.size(), copies ? source.type() : frame.type());
    Result flags(valid, source.size(), CV_8U);
    call(disflow_warp_forward, contextOfThread().withThreads(), copies ? &bytes : frame.image(),
         MapView(flow.getMat(), CV_32FC2, "flow").map(), t,
         copies                         ? DISFLOW_NEAREST
         : interpolation == INTER_CUBIC ? DISFLOW_CUBIC
                                        : DISFLOW_BILINEAR,
         MapView(moved, moved.type(), "result").map(), flags.map());
    handOver(moved, source.depth(), warped);
    flags.commit();
}

void invertFlow(InputArray flow, OutputArray backward, OutputArray valid, InputArray visible) {
    const auto shown = optionalMask(visible, "visibility mask");
    const MapView forward(flow.getMat(), CV_32FC2, "flow");
    const Mat inverse(flow.size(), CV_32FC2); // backward may be the flow
    Result flags(valid, flow.size(), CV_8U);
    call(disflow_invert, forward.map(), shown ? shown->map() : nullptr,
         MapView(inverse, CV_32FC2, "result").map(), flags.map());
    if (backward.needed()) {
        handOver(inverse, CV_32F, backward);
    }
    flags.commit();
}

} // namespace cv::disflow
