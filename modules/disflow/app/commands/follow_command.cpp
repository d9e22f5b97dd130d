#include <climits>
#include <opencv2/imgproc.hpp>

#include "commands/clip_run.hpp"
#include "commands/commands.hpp"
#include "commands/progress.hpp"
#include "input/point_list.hpp"
#include "output/carried.hpp"
#include "output/track_table.hpp"

namespace {

const std::vector<std::string> kCargoFlags{"mask", "picture", "points"};

// What is carried, as it lies on the first frame.
struct Cargo {
    cv::Mat mask, picture;
    std::vector<cv::Point2f> points;
};

Cargo readCargo(const Arguments &arguments) {
    if (std::count_if(kCargoFlags.begin(), kCargoFlags.end(),
                      [&](const std::string &flag) { return arguments.has(flag); }) != 1) {
        throw UsageError("say what to follow, by one of --mask, --picture and --points");
    }
    if (arguments.has("points")) {
        return {{}, {}, readPointList(arguments.text("points"))};
    }
    return arguments.has("mask") ? Cargo{readLabels(arguments.text("mask")), {}, {}}
                                 : Cargo{{}, readOverlay(arguments.text("picture")), {}};
}

std::string hashOfCargo(const Cargo &cargo) {
    std::string bytes;
    for (const cv::Mat &part : {cargo.mask, cargo.picture, cv::Mat(cargo.points)}) {
        bytes += std::string(part.clone().ptr<char>(), part.total() * part.elemSize()) + ";";
    }
    return std::to_string(hashOf(bytes));
}

void fitToFrames(Cargo &cargo, const FrameShaper &shaper, cv::Size size) {
    cargo.mask = shaper.shapeCompanion(cargo.mask, "mask", cv::INTER_NEAREST_EXACT);
    cargo.picture = shaper.shapeCompanion(cargo.picture, "picture", cv::INTER_AREA);
    for (const cv::Point2f point : cargo.points) {
        if (!cv::Rect2f({-0.5F, -0.5F}, cv::Size2f(size)).contains(point)) {
            throw std::runtime_error(
                cv::format("the point (%g, %g) lies outside the frames, which are %dx%d", point.x,
                           point.y, size.width, size.height));
        }
    }
}

// One frame, and where the first one's pixels or points are in it.
struct Found {
    cv::Mat frame, flow, visible;
    std::vector<cv::Point2f> places;
    std::vector<uchar> shown;
};

cv::Mat pictureOf(const Cargo &cargo, const Found &found, const cv::Mat2f &sources, bool isVideo,
                  ClipRun &run) {
    if (!cargo.mask.empty() && !isVideo) {
        return carriedMask(cargo.mask, sources);
    }
    cv::Mat picture = run.shown(found.frame).clone();
    if (!cargo.mask.empty()) {
        drawMask(carriedMask(cargo.mask, sources), picture);
    } else if (!cargo.picture.empty()) {
        drawPicture(cargo.picture, sources, picture);
    }
    drawPoints(found.places, found.shown, picture);
    return picture;
}

struct Ending {
    int frames = 0;
    bool isCut = false;
};

// A resumed run computes the earlier frames again, since each depends on all before it.
Ending followClip(const Arguments &arguments, ClipRun &run, cv::disflow::DISFlow &dis, Cargo &cargo,
                  const std::function<void(int, const Found &)> &write) {
    Found found{run.next(), {}, {}, {}, {}};
    cv::Mat next = found.frame.empty() ? found.frame : run.next();
    if (next.empty()) {
        return {};
    }
    run.shown(found.frame); // sets the range
    fitToFrames(cargo, run.shaper(), found.frame.size());
    if (arguments.has("ignore")) {
        dis.setMask(run.shaper().shapeMask(readMask(arguments.text("ignore"))));
    }
    const auto follower = naming(run.source(), 0, [&] { return dis.openFollower(found.frame); });
    found.flow = cv::Mat2f::zeros(found.frame.size());
    found.visible = cv::Mat1b(found.frame.size(), UINT8_MAX);
    Progress progress(0, run.expectedFrames(), arguments.has("quiet"), "frames");
    for (int index = 0;; next = run.next()) {
        follower->locate(cargo.points, found.places, found.shown);
        write(index++, found);
        progress.report(index);
        if (next.empty() || !naming(run.source(), index, [&] {
                return follower->follow(next, found.flow, found.visible);
            })) {
            return {index, !next.empty()};
        }
        found.frame = next;
    }
}

int runFollow(const Arguments &arguments) {
    const fs::path output = arguments.output();
    const bool isTable = extensionOf(output) == ".csv";
    if (isTable && (!arguments.has("points") || arguments.has("codec"))) {
        throw UsageError("a .csv output goes with --points, and without --codec");
    }
    Cargo cargo = readCargo(arguments);
    const auto dis =
        arguments.configure(cv::disflow::createDISOpticalFlow(arguments.preset("medium")));
    dis->setOption("use_upscaling", 1);
    ClipRun run(arguments, {"mask", "picture", "points", "ignore"});
    SourceTracer tracer;
    std::optional<TrackTable> table;
    std::unique_ptr<FlowSink> sink;
    if (isTable) {
        table.emplace(output);
    } else {
        const std::string ignored =
            arguments.has("ignore") ? " without " + hashOfFile(arguments.text("ignore")) : "";
        sink = run.openPictures(*dis,
                                {"follow " + hashOfCargo(cargo) + ignored, "medium",
                                 arguments.count("frames", INT_MAX)},
                                run.source().facts().framesPerSecond);
    }
    const Ending ending =
        followClip(arguments, run, *dis, cargo, [&](int index, const Found &found) {
            const cv::Mat2f sources = cargo.points.empty()
                                          ? tracer.trace(found.frame, found.flow, found.visible)
                                          : cv::Mat2f();
            if (table) {
                table->write(index, found.places, found.shown);
            } else if (index >= sink->resumed()) {
                sink->write(pictureOf(cargo, found, sources, isVideoName(output), run), {});
            }
        });
    if (ending.isCut) {
        std::fprintf(stderr, "disflow: frame %d starts a new scene, so following ends there\n",
                     ending.frames);
    }
    return run.finish(ending.frames, ending.isCut, [&](bool isDamaged) {
        return table ? table->finish(isDamaged) : sink->finish(isDamaged);
    });
}

} // namespace

Command followCommand() {
    return {
        "follow",
        "INPUT",
        "Carry a mask, a picture or points through a clip.\nThey lie on its first frame. What is "
        "hidden is found again when it comes back, and a cut\nends the run. INPUT is as for "
        "'disflow video'. The default preset is medium.",
        {{"output", "PATH", "a folder for PNG files, a video such as out.mp4, or a .csv of points"},
         {"mask", "IMAGE", "carry this mask, whose values are labels; black is none"},
         {"picture", "IMAGE",
          "carry this picture, of the frames' size, but for its transparent parts"},
         {"points", "FILE", "carry these points: x,y on each line"},
         {"ignore", "IMAGE", "leave its black or transparent pixels out of the matching"},
         {"size", "WxH|N", "scale frames to this size, or to this shorter side, first"},
         channelFlag(),
         {"codec", "NAME", "FFmpeg's encoder for a video (default for .mp4: H.264)"},
         {"frames", "N", "stop after N frames"},
         {"restart", "", "delete the files that an earlier run wrote"},
         {"quiet", "", "show no progress"}},
        true,
        runFollow};
}
