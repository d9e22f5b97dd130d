// SPDX-License-Identifier: Apache-2.0
// Frames between two others.
#include "dense.hpp"

namespace cv::disflow {

std::vector<Mat> framesBetween(decltype(&disflow_interpolate) how, const Context &context,
                               InputArray first, InputArray second,
                               const std::vector<float> &times) {
    const Frame from(first.getMat(), "first frame");
    Frame to(second.getMat(), "second frame");
    if (from.image()->depth >= DISFLOW_F32 && to.image()->depth >= DISFLOW_F32 &&
        from.image()->depth != to.image()->depth) {
        Mat alike;
        second.getMat().convertTo(alike, from.type());
        to = Frame(alike, "second frame");
    }
    const int depth = first.depth();
    const int type = from.type();
    std::vector<Mat> made(times.size());
    std::vector<disflow_map> maps;
    for (Mat &frame : made) {
        frame.create(from.size(), type);
        maps.push_back(*MapView(frame, type, "result").map());
    }
    call(how, context.withThreads(), from.image(), to.image(), times.data(), times.size(),
         maps.data());
    for (size_t i = 0; i < times.size(); i++) {
        if (made[i].depth() != depth) { // at the ends, without any rounding
            const bool isEnd = times[i] == 0 || times[i] == 1;
            Mat(!isEnd          ? made[i]
                : times[i] == 0 ? first.getMat()
                                : second.getMat())
                .convertTo(made[i], depth);
        }
    }
    return made;
}

void interpolate(InputArray first, InputArray second, float t, OutputArray frame, int preset) {
    std::vector<Mat> made;
    createDISOpticalFlow(preset)->interpolate(first, second, {t}, made);
    handOver(made[0], made[0].depth(), frame);
}

} // namespace cv::disflow
