#include "output/video_painter.hpp"

#include <climits>

#include "input/frame_shaper.hpp"
#include "output/pictures.hpp"

namespace {

// From pairs spread over the input, for about an eighth of the cost of decoding it.
float steadyScale(const Arguments &arguments, cv::disflow::DISFlow &dis) {
    constexpr int kProbes = 12;
    const auto source = openFrameSource(arguments.operands()[0],
                                        {false, arguments.channel(), arguments.has("size")});
    FrameShaper shaper(arguments, false, false);
    const int step = arguments.count("step", 1);
    const int pairs =
        std::max(std::min(source->facts().count, arguments.count("frames", INT_MAX)) - step, 1);
    float scale = 1;
    for (int probe = 0; probe < std::min(kProbes, pairs); probe++) {
        try {
            source->approach(static_cast<int>(int64_t{pairs} * probe / std::min(kProbes, pairs)),
                             1 + pairs / (16 * kProbes));
            const cv::Mat first = shaper.shape(source->next());
            source->skip(step - 1);
            cv::Mat flow, picture;
            dis.calc(first, shaper.shape(source->next()), flow);
            scale = std::max(scale, cv::disflow::colorizeFlow(flow, picture));
        } catch (const std::exception &) { // the run itself reports a bad frame, when it gets there
            continue;
        }
    }
    return scale;
}

} // namespace

Painter choosePainter(const Arguments &arguments, const FrameSource::Facts &input,
                      cv::disflow::DISFlow &dis) {
    if (arguments.has("arrows")) {
        return arrowPicture;
    }
    auto scale = static_cast<float>(arguments.positive("scale", 0));
    if (scale == 0 && input.canReopen) {
        scale = steadyScale(arguments, dis);
    }
    // A camera's or a pipe's future is unknown, so its scale comes from the frame's width.
    return [scale, legend = !arguments.has("no-legend")](const cv::Mat & /*frame*/,
                                                         const cv::Mat &flow) {
        return flowPicture(flow, scale > 0 ? scale : static_cast<float>(flow.cols) / 50, legend);
    };
}
