// The speed that a user's program sees: each call follows a decoder, asks for a new flow, and has
// that read. These tests need the allocator as it comes, so this file is the first to be linked.
#include <opencv2/opencv_modules.hpp>

#ifdef HAVE_OPENCV_VIDEOIO
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/videoio.hpp>
#include <random>

#include "race.hpp"

namespace {

namespace fs = std::filesystem;

constexpr int kFrames = 16, kUntimedPairs = 2;

// The clip of --video, or else the data set's clips as H.264, or else one of Debian's opencv-doc.
class Clips {
public:
    Clips() {
        if (!perfFlags().video.empty()) {
            paths_.push_back(perfFlags().video);
            return;
        }
        for (const std::vector<fs::path> &frames : listFootage()) {
            fs::create_directories(folder_);
            const std::string path = (folder_ / cv::format("%zu.mp4", paths_.size())).string();
            cv::VideoWriter writer(path, cv::VideoWriter::fourcc('a', 'v', 'c', '1'), 25,
                                   readFrame(frames[0]).size());
            for (size_t i = 0; writer.isOpened() && i < frames.size() && i < kFrames; i++) {
                writer.write(readFrame(frames[i], true));
            }
            if (writer.isOpened()) {
                paths_.push_back(path);
            }
        }
        const char *packaged = "/usr/share/doc/opencv-doc/examples/data/vtest.avi";
        if (paths_.empty() && fs::exists(packaged)) {
            paths_.emplace_back(packaged);
        }
    }
    Clips(const Clips &) = delete;
    Clips &operator=(const Clips &) = delete;
    ~Clips() {
        std::error_code ignored;
        fs::remove_all(folder_, ignored);
    }

    static const std::vector<std::string> &paths() {
        static const Clips clips;
        return clips.paths_;
    }

private:
    fs::path folder_ =
        fs::temp_directory_path() / ("disflow-perf-" + std::to_string(std::random_device()()));
    std::vector<std::string> paths_;
};

// Gets two grey frames, and gives its milliseconds.
using Step = std::function<double(const cv::Mat &, const cv::Mat &)>;

// The mean over a clip's first pairs.
double loopOver(const std::string &path, const Step &step) {
    cv::VideoCapture video(path);
    Average milliseconds;
    cv::Mat frame, before;
    for (int index = 0; index < kFrames && video.read(frame); index++) {
        cv::Mat grey;
        cv::cvtColor(frame, grey, cv::COLOR_BGR2GRAY);
        if (index > 0) {
            milliseconds.add(step(before, grey), index > kUntimedPairs ? 1 : 0);
        }
        before = grey;
    }
    return milliseconds.value();
}

Step readingFlowOf(const Method &method) {
    return [method](const cv::Mat &first, const cv::Mat &second) {
        cv::Mat flow, speed;
        const double milliseconds =
            millisecondsOf([&] { method.algorithm->calc(first, second, flow); });
        std::vector<cv::Mat> planes;
        cv::split(flow, planes);
        cv::magnitude(planes[0], planes[1], speed);
        return milliseconds;
    };
}

Step trackingBy(decltype(&cv::calcOpticalFlowPyrLK) tracker, int count) {
    return [=](const cv::Mat &first, const cv::Mat &second) {
        std::vector<cv::Point2f> corners, moved;
        std::vector<uchar> status;
        std::vector<float> errors;
        cv::goodFeaturesToTrack(first, corners, count, 0.01, 8);
        return corners.empty() ? NAN : millisecondsOf([&] {
            tracker(first, second, corners, moved, status, errors, {21, 21}, 3,
                    {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 30, 0.01}, 0, 1e-4);
        });
    };
}

// The second parameter is "all_threads", as OpenCV has it by default, "one_thread", or a cap.
class Loop : public Timed {
protected:
    void raceInLoops(const Step &ours, const Step &peer) {
        if (Clips::paths().empty() || keepsFreedMemory()) {
            SKIP_TEST(keepsFreedMemory() ? "it must run before the other tests"
                                         : "there is no clip: name one with --video");
        }
        cv::setNumThreads(way() == "one_thread" ? 1 : -1);
        std::vector<double> oursMs, peerMs;
        const size_t clips = Clips::paths().size();
        for (size_t turn = 0; turn < std::max<size_t>(clips, 5); turn++) {
            peerMs.push_back(loopOver(Clips::paths()[turn % clips], peer));
            oursMs.push_back(loopOver(Clips::paths()[turn % clips], ours));
            ASSERT_FALSE(std::isnan(oursMs.back())) << "the clip has too few frames";
        }
        recordSamples(oursMs);
        record("threads", cv::getNumThreads());
        record("peer_ms", medianOf(peerMs));
        record("speed_up", medianOf(peerMs) / medianOf(oursMs));
    }
    std::string way() { return std::get<1>(GetParam()); }
};

TEST_P(Loop, decoded) {
    if (name().find("points") != std::string::npos) {
        const int count = std::stoi(name());
        raceInLoops(trackingBy(cv::disflow::calcOpticalFlowPyrLK, count),
                    trackingBy(cv::calcOpticalFlowPyrLK, count));
        return;
    }
    const Method ours = way() == "avx2" ? makeCappedMethod(name(), way()) : makeMethod(name());
    if (!ours.algorithm) {
        SKIP_TEST(kNoCap);
    }
    raceInLoops(readingFlowOf(ours), readingFlowOf(makeMethod("opencv-" + name())));
}

PERF_CASES(Flow, Loop, testing::Combine(quick(), names("all_threads", "avx2", "one_thread")));
PERF_CASES(Points, Loop,
           testing::Combine(names("5-points", "30-points", "500-points"),
                            names("all_threads", "one_thread")));

} // namespace
#endif
