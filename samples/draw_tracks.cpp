// Follows corners through a video, and draws their paths over it:  draw_tracks IN OUT.avi
#include <cstdio>
#include <deque>
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#if CV_VERSION_MAJOR >= 5
#include <opencv2/features.hpp>
#endif

namespace {

using Track = std::deque<cv::Point2f>;
constexpr size_t kMostTracks = 400, kLongestTail = 20;
constexpr int kSpacing = 8; // pixels between corners

void addCorners(const cv::Mat &grey, std::vector<Track> &tracks) {
    cv::Mat1b vacant(grey.size(), 255);
    for (const Track &track : tracks) {
        cv::circle(vacant, track.back(), kSpacing, 0, cv::FILLED);
    }
    std::vector<cv::Point2f> corners;
    cv::goodFeaturesToTrack(grey, corners, static_cast<int>(kMostTracks - tracks.size()), 0.05,
                            kSpacing, vacant);
    for (const cv::Point2f corner : corners) {
        tracks.push_back({corner});
    }
}

// Tracks whose point is not found end here.
std::vector<Track> extended(const cv::Mat &previous, const cv::Mat &grey,
                            const std::vector<Track> &tracks) {
    std::vector<cv::Point2f> ends(tracks.size()), found;
    std::transform(tracks.begin(), tracks.end(), ends.begin(),
                   [](const Track &track) { return track.back(); });
    std::vector<uchar> status;
    cv::disflow::calcOpticalFlowPyrLK(previous, grey, ends, found, status, cv::noArray());
    std::vector<Track> alive;
    for (size_t i = 0; i < tracks.size(); i++) {
        if (status[i] != 0) {
            Track &track = alive.emplace_back(tracks[i]);
            track.push_back(found[i]);
            if (track.size() > kLongestTail) {
                track.pop_front();
            }
        }
    }
    return alive;
}

} // namespace

int main(int argc, char **argv) {
    const std::string usage = "usage: draw_tracks IN OUT.avi";
    if (argc == 2 && (argv[1] == std::string("--help") || argv[1] == std::string("-h"))) {
        std::printf("%s\nFollows corners through a video, and draws their paths over it.\n",
                    usage.c_str());
        return 0;
    }
    cv::VideoCapture capture;
    cv::VideoWriter writer;
    cv::Mat frame, previous;
    std::error_code missing;
    if (argc != 3 || std::filesystem::equivalent(argv[1], argv[2], missing) ||
        !capture.open(argv[1]) || !capture.read(frame) ||
        !writer.open(argv[2], cv::VideoWriter::fourcc('M', 'J', 'P', 'G'),
                     std::max(capture.get(cv::CAP_PROP_FPS), 1.0), frame.size())) {
        std::fprintf(stderr, "%s, with a video to read and another place to write\n",
                     usage.c_str());
        return 1;
    }
    std::vector<Track> tracks;
    do {
        cv::Mat grey;
        cv::cvtColor(frame, grey, cv::COLOR_BGR2GRAY);
        if (!previous.empty()) {
            tracks = extended(previous, grey, tracks);
        }
        if (tracks.size() < kMostTracks) {
            addCorners(grey, tracks);
        }
        for (const Track &track : tracks) {
            cv::polylines(frame, std::vector<cv::Point>(track.begin(), track.end()), false,
                          {0, 255, 0});
            cv::circle(frame, track.back(), 2, {0, 255, 0}, cv::FILLED);
        }
        writer.write(frame);
        previous = grey;
    } while (capture.read(frame));
    return 0;
}
