#include <climits>

#include "commands/clip_run.hpp"
#include "commands/commands.hpp"
#include "commands/progress.hpp"
#include "signals.hpp"

namespace {

constexpr double kMostRatio = 1000, kMostRate = 1000;

// Writes the output's frames in order, each from the two input frames around its time.
class Retimer {
public:
    // ratio is the output's frames for each of the input's.
    Retimer(ClipRun &run, cv::disflow::DISFlow &dis, FlowSink &sink, double ratio, bool keepsDepth,
            bool isQuiet)
        : run_(run),
          dis_(dis),
          sink_(sink),
          ratio_(ratio),
          keepsDepth_(keepsDepth),
          written_(sink.resumed()),
          progress_(written_, framesBefore(run.expectedFrames(), ratio), isQuiet, "frames") {}

    // The output's frames that come before that one of the input.
    static int framesBefore(int index, double ratio) {
        constexpr double kRounding = 1e-6;
        return static_cast<int>(std::min<double>(std::ceil(index * ratio - kRounding), INT_MAX));
    }

    [[nodiscard]] int written() const { return written_; }

    // The first frame has that index. Without a second, it is held.
    void fill(int index, const cv::Mat &first, const cv::Mat &second) {
        constexpr size_t kMostAtOnce = 16; // bounds the memory
        const int end = framesBefore(index + 1, ratio_);
        while (written_ < end && (second.empty() || stopSignal() == 0)) {
            std::vector<float> times;
            for (int next = written_; next < end && times.size() < kMostAtOnce; next++) {
                const double time = next / ratio_ - index;
                times.push_back(time < 1e-5 ? 0 : static_cast<float>(time));
            }
            std::vector<cv::Mat> frames(times.size(), first);
            if (!second.empty()) {
                naming(run_.source(), index + 1,
                       [&] { dis_.interpolateCubic(first, second, times, frames); });
            }
            for (const cv::Mat &frame : frames) {
                sink_.write(keepsDepth_ && frame.depth() == CV_16U ? frame : run_.shown(frame), {});
                progress_.report(++written_);
            }
        }
    }

private:
    ClipRun &run_;
    cv::disflow::DISFlow &dis_;
    FlowSink &sink_;
    double ratio_;
    bool keepsDepth_;
    int written_;
    Progress progress_;
};

int runSlow(const Arguments &arguments) {
    if (!arguments.has("factor") && !arguments.has("fps")) {
        throw UsageError("give --factor, such as 4 for four times as slow, or --fps, such as 60");
    }
    const double factor = arguments.positive("factor", 1);
    const auto dis =
        arguments.configure(cv::disflow::createDISOpticalFlow(arguments.preset("medium")));
    ClipRun run(arguments, {});
    const double given = run.source().facts().framesPerSecond,
                 rate = arguments.positive("fps", given);
    const double ratio = factor * rate / given;
    if (ratio > kMostRatio || ratio < 1 / kMostRatio ||
        (arguments.has("fps") && (rate > kMostRate || rate < 1 / kMostRate))) {
        throw UsageError(cv::format(
            "that asks for %g frames of each one, at %g a second; both must be from %g to %g",
            ratio, rate, 1 / kMostRatio, kMostRatio));
    }
    const int most = arguments.has("frames")
                         ? Retimer::framesBefore(arguments.count("frames", 0), ratio)
                         : INT_MAX;
    const auto sink = run.openPictures(
        *dis, {cv::format("slow by %.9g at %.9g, up to %d", factor, rate, most), "medium", most},
        rate);
    int written = 0;
    cv::Mat first = run.next(), second = first.empty() ? first : run.next();
    if (!second.empty()) {
        run.shown(first); // sets the range, in a resumed run too
        Retimer retimer(run, *dis, *sink, ratio, !isVideoName(arguments.output()),
                        arguments.has("quiet"));
        int index = 0;
        for (; !second.empty(); first = second, second = run.next()) {
            retimer.fill(index++, first, second);
        }
        if (stopSignal() == 0) { // else the resumed run has other frames for these

            retimer.fill(index, first, {});
        }
        written = retimer.written();
    }
    return run.finish(written, false, [&](bool isDamaged) { return sink->finish(isDamaged); });
}

} // namespace

Command slowCommand() {
    return {"slow",
            "INPUT",
            "Slow a video down, or raise its frame rate.\nNew frames are made between the old "
            "ones, and cuts stay sharp. The sound is left out.\nINPUT is as for 'disflow video'. "
            "The default preset is medium.",
            {{"output", "PATH", "a .mp4, .avi, .mkv or .mov video, or a folder for PNG files"},
             {"factor", "N", "make it N times as long"},
             {"fps", "RATE", "frames a second of the result (default: the input's)"},
             {"size", "WxH|N", "scale frames to this size, or to this shorter side, first"},
             channelFlag(),
             {"codec", "NAME", "FFmpeg's encoder for a video (default for .mp4: H.264)"},
             {"frames", "N", "stop after N frames of the input"},
             {"restart", "", "delete the files that an earlier run wrote"},
             {"quiet", "", "show no progress"}},
            true,
            runSlow};
}
