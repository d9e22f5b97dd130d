// What people do with flow, each beside OpenCV's way: tracking points, warping, and in-between
// frames.
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/opencv_modules.hpp>
#ifdef HAVE_OPENCV_VIDEOIO
#include <opencv2/videoio.hpp>
#endif

#include "race.hpp"

namespace {

using Points = std::vector<cv::Point2f>;

struct Tracked {
    Points points;
    std::vector<uchar> status;
};

Tracked trackBy(bool isOurs, const Scene &scene, const Points &points) {
    Tracked result;
    std::vector<float> errors;
    isOurs ? cv::disflow::calcOpticalFlowPyrLK(scene.first, scene.second, points, result.points,
                                               result.status, errors)
           : cv::calcOpticalFlowPyrLK(scene.first, scene.second, points, result.points,
                                      result.status, errors);
    return result;
}

Points cornersOf(const cv::Mat &frame, int count, const cv::Mat &mask = {}) {
    Points corners;
    cv::goodFeaturesToTrack(frame, corners, count, 0.01, 8, mask);
    return corners;
}

class Tracking : public testing::TestWithParam<std::string> {};

TEST_P(Tracking, error) {
    Averages figures;
    Average logMedian;
    std::vector<double> times;
    for (const std::string &set : listFlowSets()) {
        for (const DataPair &pair : chosenPairs(set)) {
            const Scene scene{readFrame(pair.first), readFrame(pair.second), readTruth(pair)};
            cv::Mat known;
            cv::inRange(scene.truth, cv::Scalar::all(-1e8), cv::Scalar::all(1e8), known);
            const Points corners = cornersOf(scene.first, 500, known);
            Tracked result;
            times.push_back(
                millisecondsOf([&] { result = trackBy(GetParam() == "disflow", scene, corners); }));
            std::vector<double> errors;
            for (size_t i = 0; i < corners.size(); i++) {
                errors.push_back(
                    cv::norm(result.points[i] - corners[i] - cv::Point2f(scene.truth(corners[i]))));
                figures["right"].add(result.status[i] != 0 && errors.back() < 1 ? 100 : 0);
                figures["wrong"].add(errors.back() > 3 ? 100 : 0, result.status[i]);
            }
            logMedian.add(std::log(medianOf(errors)));
        }
    }
    if (times.empty()) {
        SKIP_TEST(kNoData);
    }
    record("error", std::exp(logMedian.value()));
    recordSamples(times);
}

class TrackingTime : public Timed {};

TEST_P(TrackingTime, lead) {
    const auto all = scenes();
    std::map<const uchar *, Points> corners;
    for (const Scene &scene : all) {
        corners[scene.first.data] = cornersOf(scene.first, std::stoi(name()));
    }
    race(
        all, [&](const Scene &scene) { trackBy(true, scene, corners[scene.first.data]); },
        [&](const Scene &scene) { trackBy(false, scene, corners[scene.first.data]); });
}

cv::Mat remapped(const cv::Mat &image, const cv::Mat2f &flow,
                 int interpolation = cv::INTER_LINEAR) {
    cv::Mat2f places(flow.size());
    for (int y = 0; y < flow.rows; y++) {
        const cv::Vec2f *from = flow[y];
        cv::Vec2f *to = places[y];
        for (int x = 0, width = flow.cols; x < width; x++) {
            to[x] = from[x] + cv::Vec2f(static_cast<float>(x), static_cast<float>(y));
        }
    }
    cv::Mat result;
    cv::remap(image, result, places, cv::noArray(), interpolation, cv::BORDER_REPLICATE);
    return result;
}

class Warping : public Timed {};

TEST_P(Warping, lead) {
    const std::map<std::string, int> types{{"grey", CV_8UC1},       {"bgr", CV_8UC3},
                                           {"grey-cubic", CV_8UC1}, {"bgr-cubic", CV_8UC3},
                                           {"float", CV_32FC1},     {"features", CV_32FC(21)},
                                           {"labels", CV_32SC1}};
    Scene scene = scenes()[0];
    scene.truth = makeMethod("fast").flow(scene.first, scene.second);
    cv::Mat image(scene.first.size(), types.at(name()));
    cv::randu(image.reshape(1), 0, 255);
    const bool isNearest = name() == "labels", isCubic = name().find("cubic") != std::string::npos;
    race(
        {scene},
        [&](const Scene &given) {
            cv::Mat result;
            (isNearest ? cv::disflow::warpNearest
             : isCubic ? cv::disflow::warpCubic
                       : cv::disflow::warp)(image, given.truth, result);
        },
        [&](const Scene &given) {
            remapped(image, given.truth,
                     isNearest ? cv::INTER_NEAREST
                     : isCubic ? cv::INTER_CUBIC
                               : cv::INTER_LINEAR);
        });
}

#ifdef HAVE_OPENCV_VIDEOIO
class Between : public testing::TestWithParam<std::string> {};

// Debian's opencv-doc has the videos.
TEST_P(Between, droppedFrames) {
    const std::string path = "/usr/share/doc/opencv-doc/examples/data/" + GetParam() + ".avi";
    cv::VideoCapture video;
    if (!std::filesystem::exists(path) || !video.open(path)) {
        SKIP_TEST("the video is not there");
    }
    Averages decibels;
    std::vector<double> times;
    std::array<cv::Mat, 3> frames;
    for (int n = 0;
         n < 90 && video.read(frames[0]) && video.read(frames[1]) && video.read(frames[2]); n++) {
        if (n % 3 != 2) {
            continue;
        }
        const auto score = [&](const std::string &method, const cv::Mat &made) {
            decibels[method].add(std::min(cv::PSNR(made, frames[1]), 60.0));
        };
        cv::Mat made, first, second;
        times.push_back(
            millisecondsOf([&] { cv::disflow::interpolate(frames[0], frames[2], 0.5F, made); }));
        score("ours", made);
        score("blend", frames[0] * 0.5 + frames[2] * 0.5);
        cv::cvtColor(frames[0], first, cv::COLOR_BGR2GRAY);
        cv::cvtColor(frames[2], second, cv::COLOR_BGR2GRAY);
        const cv::Mat flow = makeMethod("opencv-medium").flow(first, second);
        score("half_warp",
              remapped(frames[0], flow * -0.5) * 0.5 + remapped(frames[2], flow * 0.5) * 0.5);
    }
    recordSamples(times);
}

PERF_CASES(Videos, Between, names("vtest", "Megamind", "tree"));
#endif

PERF_CASES(Trackers, Tracking, names("disflow", "PyrLK"));
PERF_CASES(Counts, TrackingTime,
           testing::Combine(names("20", "500"), names("1024x436", "1920x1080")));
PERF_CASES(Types, Warping,
           testing::Combine(names("grey", "bgr", "grey-cubic", "bgr-cubic", "float", "features",
                                  "labels"),
                            names("1024x436")));

} // namespace
