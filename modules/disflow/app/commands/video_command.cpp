#include <climits>

#include "commands/clip_run.hpp"
#include "commands/commands.hpp"
#include "commands/paired_frames.hpp"
#include "commands/progress.hpp"
#include "input/frame_shaper.hpp"
#include "input/read_ahead.hpp"
#include "output/cut_list.hpp"
#include "output/flow_sinks.hpp"
#include "output/video_painter.hpp"
#include "signals.hpp"

namespace {

using cv::disflow::DISFlow;

// Whether a release that did not mark its list of cuts may have written this output.
bool mayHoldUnmarkedRun(const fs::path &output) {
    if (isVideoName(output)) {
        return fs::exists(output);
    }
    const auto record = JobRecord::read(output / ".disflow-job");
    return record && record->version < JobRecord::kFirstVersionWithDigests;
}

std::unique_ptr<FlowSink> openSink(const Arguments &arguments, const FrameSource::Facts &input,
                                   DISFlow &dis) {
    const Job job(
        arguments, input.identity, dis,
        {"", "fast", std::max(arguments.count("frames", INT_MAX) - arguments.count("step", 1), 0)});
    const fs::path output = arguments.output();
    const InputFiles inputs = inputsOf(arguments, input, {"mask"});
    if (arguments.has("cuts")) {
        inputs.protect(arguments.text("cuts"));
        checkCutList(arguments.text("cuts"), mayHoldUnmarkedRun(output));
    }
    const auto makePainter = [&] { return choosePainter(arguments, input, dis); };
    if (isVideoName(output)) {
        if (arguments.has("format") || arguments.has("bound") || arguments.has("dtype")) {
            throw UsageError(
                "--format, --bound and --dtype go with a folder as output, not a video");
        }
        const bool isReshaped = arguments.text("size").find('x') != std::string::npos;
        return openVideoSink(
            output,
            {arguments.text("codec"), input.framesPerSecond, isReshaped ? 1 : input.pixelShape},
            makePainter(), job, inputs);
    }
    requireFolderName(output);
    if (arguments.has("codec") ||
        (arguments.has("arrows") && arguments.text("format") != "picture")) {
        throw UsageError(
            "--codec goes with a video (.mp4, .avi, .mkv, .mov), and --arrows with that or "
            "--format picture");
    }
    return openFolderSink(output, chooseFormat(arguments, makePainter), job, inputs);
}

struct Span {
    int frames, step;
};

struct Outcome {
    int pairs; // that the sink has
    std::vector<int> cuts;
};

Outcome processFrames(const Arguments &arguments, Span span, const cv::Mat &mask,
                      FrameSource &source, FrameShaper &shaper, DISFlow &dis, FlowSink &sink) {
    const int limit = span.frames, step = span.step;
    Outcome outcome{sink.resumed(), {}};
    Progress progress(outcome.pairs,
                      (source.facts().count > 0 ? std::min(source.facts().count, limit)
                                                : arguments.count("frames", step)) -
                          step,
                      arguments.has("quiet"), "pairs");
    // These depend on the pairs before, so a resumed run computes those again.
    const int start =
        dis.getOption("use_last_flow") != 0 || arguments.has("cuts") ? 0 : outcome.pairs;
    if (start > 0) {
        shaper.shape(source.next()); // the first frame sets the size
        source.skip(start - 1);
    }
    int asked = start;
    ReadAhead frames([&] { return asked++ < limit ? shaper.shape(source.next()) : cv::Mat(); });
    PairedFrames pairs(dis, step);
    const bool isLive = !source.facts().canReopen;
    int end = start + step; // the frame at which the oldest pair ends
    const auto receive = [&] {
        const auto pair = pairs.receive();
        if (pair.isCut && (outcome.cuts.empty() || outcome.cuts.back() <= end - step)) {
            outcome.cuts.push_back(end);
        }
        if (end++ - step == outcome.pairs) {
            sink.write(pair.first, pair.flow);
            progress.report(++outcome.pairs);
        }
    };
    const auto send = [&](int index) {
        const cv::Mat frame = frames.next();
        if (index == start && !frame.empty() && !mask.empty()) {
            dis.setMask(shaper.shapeMask(mask));
        }
        if (!frame.empty()) {
            pairs.send(frame);
        }
        return !frame.empty();
    };
    std::exception_ptr failure; // it follows the pairs before it
    for (int index = start, more = 1; more != 0; index++) {
        try {
            more = static_cast<int>(stopSignal() == 0 &&
                                    naming(source, index, [&] { return send(index); }));
        } catch (...) {
            failure = std::current_exception();
            more = 0;
        }
        // While no frame is waiting, as with a camera, a finished pair must not wait for one.
        while (pairs.isDue() ||
               (pairs.hasPair() && (more == 0 || (isLive && !frames.hasFrame())))) {
            naming(source, end, receive);
        }
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
    return outcome;
}

int runVideo(const Arguments &arguments) {
    const std::string input = arguments.operands()[0];
    checkOutputs({arguments.output(), arguments.text("cuts")}, {input, arguments.text("mask")});
    const auto dis =
        arguments.configure(cv::disflow::createDISOpticalFlow(arguments.preset("fast")));
    const bool color = dis->getOption("use_color") != 0 || arguments.has("arrows");
    FrameShaper shaper(arguments, color, true);
    const auto source = openFrameSource(input, {color, arguments.channel(), arguments.has("size")});
    const Span span{arguments.count("frames", INT_MAX), arguments.count("step", 1)};
    const cv::Mat mask = arguments.has("mask") ? readMask(arguments.text("mask")) : cv::Mat();
    const auto sink = openSink(arguments, source->facts(), *dis);
    if (sink->resumed() > 0 && !arguments.has("quiet")) {
        std::fprintf(stderr, "resuming after %d pairs\n", sink->resumed());
    }
    catchStopSignals();
    const auto [done, cuts] = processFrames(arguments, span, mask, *source, shaper, *dis, *sink);
    if (stopSignal() != 0 && !source->facts().isCamera) {
        std::fprintf(
            stderr, "disflow: interrupted after %d pairs; %s\n", done,
            source->facts().canReopen ? "the same command resumes" : "the output is unfinished");
        return 128 + stopSignal();
    }
    const std::string damage = source->damage();
    if (done == 0 && !damage.empty()) {
        throw std::runtime_error(input + " is truncated or damaged (" + damage + ")");
    }
    if (done == 0) {
        throw std::runtime_error(input +
                                 (arguments.has("step") ? " has no two frames that far apart"
                                                        : " has fewer than two frames") +
                                 " that can be read");
    }
    const fs::path place = sink->finish(!damage.empty());
    if (arguments.has("cuts") && (damage.empty() || !fs::exists(arguments.text("cuts")))) {
        writeCutList(arguments.text("cuts"), cuts);
    }
    if (!damage.empty()) {
        throw std::runtime_error(
            cv::format("%s is truncated or damaged (%s); the %d pairs before that are in %s",
                       input.c_str(), damage.c_str(), done, place.c_str()));
    }
    if (!arguments.has("quiet")) {
        std::printf("wrote %d pairs to %s\n", done, arguments.output().c_str());
    }
    return 0;
}

} // namespace

Command videoCommand() {
    return {"video",
            "INPUT",
            "Compute the flow between successive frames.\nINPUT is a video, a TIFF stack, a folder "
            "of images, a pattern such as frame_%04d.png,\n- for a pipe, or a camera's number. An "
            "interrupted run resumes when it is started again.\nCtrl-C ends a camera's recording.",
            {{"output", "PATH", "a folder for flow files, or a .mp4, .avi, .mkv or .mov video"},
             {"format", "NAME", "in a folder: flo (default), pfm, kitti, npy, jpg or picture"},
             {"bound", "PX", "motion that is white in jpg; its negative is black (default: 32)"},
             dtypeFlag(),
             {"size", "WxH|N", "scale frames to this size, or to this shorter side, first"},
             {"step", "N", "flow from each frame n to n + N (default: 1)"},
             channelFlag(),
             maskFlag(),
             {"cuts", "FILE", "also list the frames that start a new scene, counted from 0"},
             {"arrows", "", "draw arrows on the frames, instead of colours"},
             {"scale", "PX", "motion of the strongest colour (default: from a dozen pairs)"},
             {"no-legend", "", "leave the colour wheel out"},
             {"codec", "NAME", "FFmpeg's encoder for a video (default for .mp4: H.264)"},
             {"frames", "N", "stop after N frames"},
             {"restart", "", "delete the files that an earlier run wrote"},
             {"quiet", "", "show no progress"}},
            true,
            runVideo};
}
