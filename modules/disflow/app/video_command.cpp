#include <climits>
#include <csignal>
#include <opencv2/disflow.hpp>
#include <set>

#include "commands.hpp"
#include "flow_sinks.hpp"
#include "frame_source.hpp"
#include "pictures.hpp"
#include "progress.hpp"

namespace {

using cv::disflow::DISFlow;

volatile std::sig_atomic_t stopSignal = 0;

// The first signal ends the run after the present frame; a second one ends it at once.
extern "C" void requestStop(int signal) {
    stopSignal = signal;
    std::signal(signal, SIG_DFL);
}

// One scale for the whole video, from pairs spread over it. A camera's future is unknown, so its
// scale comes from the frame's width.
float steadyScale(const std::string &input, DISFlow &dis) {
    constexpr int kProbes = 12;
    FrameSource source(input);
    const int pairs = std::max(source.count() - 1, 1);
    float scale = 1;
    for (int probe = 0; probe < std::min(kProbes, pairs); probe++) {
        try {
            source.seekNear(static_cast<int>(int64_t{pairs} * probe / std::min(kProbes, pairs)));
            const cv::Mat first = withChannels(source.next(), false);
            const cv::Mat second = withChannels(source.next(), false);
            cv::Mat flow, picture;
            dis.calc(first, second, flow);
            scale = std::max(scale, cv::disflow::colorizeFlow(flow, picture));
        } catch (const std::exception &) { // the run itself reports a bad frame, when it gets there
            continue;
        }
    }
    return scale;
}

Painter choosePainter(const Arguments &arguments, const FrameSource &source, DISFlow &dis) {
    if (arguments.has("arrows")) {
        return arrowPicture;
    }
    auto scale = static_cast<float>(arguments.positive("scale", 0));
    if (scale == 0 && !source.isCamera()) {
        scale = steadyScale(arguments.operands()[0], dis);
    }
    return [scale, legend = !arguments.has("no-legend")](const cv::Mat & /*frame*/,
                                                         const cv::Mat &flow) {
        return flowPicture(flow, scale > 0 ? scale : static_cast<float>(flow.cols) / 50, legend);
    };
}

std::unique_ptr<FlowSink> openSink(const Arguments &arguments, const FrameSource &source,
                                   DISFlow &dis) {
    const Job job(arguments, source.identity(), dis);
    const fs::path output = arguments.output();
    const std::string format = arguments.text("format", "flo");
    if (isVideoName(output) ? arguments.has("format") : arguments.has("arrows")) {
        throw UsageError(
            "--format goes with a folder as output, and --arrows with a video (.mp4, .avi, .mkv, "
            ".mov)");
    }
    if (isVideoName(output)) {
        return openVideoSink(output, source.framesPerSecond(),
                             choosePainter(arguments, source, dis), job);
    }
    if (format != "flo" && format != "pfm" && format != "kitti") {
        throw UsageError("unknown format \"" + format + "\": use flo, pfm or kitti");
    }
    if (std::set<std::string>{".flo", ".pfm", ".png", ".gif", ".webm", ".mpg", ".m4v", ".wmv"}
            .count(extensionOf(output)) > 0) {
        throw UsageError(
            "the output must be a folder, or a video ending in .mp4, .avi, .mkv or .mov");
    }
    return openFolderSink(output, format == "kitti" ? ".png" : "." + format, job);
}

// Returns how many flows the sink then has.
int processFrames(const Arguments &arguments, FrameSource &source, DISFlow &dis, FlowSink &sink) {
    const int limit = arguments.count("frames", INT_MAX);
    const bool color = dis.getOption("use_color") != 0;
    int done = sink.resumed();
    Progress progress(
        done,
        (source.count() > 0 ? std::min(source.count(), limit) : arguments.count("frames", 1)) - 1,
        arguments.has("quiet"));
    source.skip(done);
    ReadAhead frames(source);
    cv::Mat previous, flow;
    for (int index = done; index < limit && stopSignal == 0; index++) {
        const cv::Mat frame = frames.next();
        if (frame.empty()) {
            break;
        }
        try {
            if (dis.calcNext(withChannels(frame, color), flow)) {
                sink.write(previous, flow);
                progress.report(++done);
            }
        } catch (const cv::Exception &error) {
            throw cv::Exception(error.code, source.nameOf(index) + ": " + error.err, "", "", 0);
        }
        previous = frame;
    }
    return done;
}

int runVideo(const Arguments &arguments) {
    const std::string input = arguments.operands()[0];
    checkOutputs({arguments.output()}, {input});
    const auto dis =
        arguments.configure(cv::disflow::createDISOpticalFlow(arguments.preset("fast")));
    FrameSource source(input);
    const auto sink = openSink(arguments, source, *dis);
    if (sink->resumed() > 0 && !arguments.has("quiet")) {
        std::fprintf(stderr, "resuming after %d pairs\n", sink->resumed());
    }
    std::signal(SIGINT, requestStop);
    std::signal(SIGTERM, requestStop);
    const int done = processFrames(arguments, source, *dis, *sink);
    if (stopSignal != 0 && !source.isCamera()) {
        std::fprintf(stderr, "disflow: interrupted after %d pairs; the same command resumes\n",
                     done);
        return 128 + stopSignal;
    }
    if (done == 0) {
        throw std::runtime_error(input + " has fewer than two frames that can be read");
    }
    sink->finish();
    if (done + 1 < std::min(source.count(), arguments.count("frames", INT_MAX))) {
        std::fprintf(stderr, "disflow: warning: %s claims %d frames, but only %d could be read\n",
                     input.c_str(), source.count(), done + 1);
    }
    if (!arguments.has("quiet")) {
        std::printf("wrote %d pairs to %s\n", done, arguments.output().c_str());
    }
    return 0;
}

} // namespace

Command videoCommand() {
    return {
        "video",
        "INPUT",
        "Compute the flow between successive frames.\nINPUT is a video file, a folder of images or "
        "a camera's number. "
        "An interrupted run resumes\nwhen it is started again. Ctrl-C ends a camera's recording.",
        {{"output", "PATH", "a folder for flow files, or a .mp4, .avi, .mkv or .mov video"},
         {"format", "NAME", "of flow files: flo (default), pfm or kitti"},
         {"arrows", "", "draw arrows on the frames, instead of colours"},
         {"scale", "PX", "motion of the strongest colour (default: from a dozen pairs)"},
         {"no-legend", "", "leave the colour wheel out"},
         {"frames", "N", "stop after N frames"},
         {"restart", "", "discard what an earlier run left"},
         {"quiet", "", "show no progress"}},
        true,
        runVideo};
}
