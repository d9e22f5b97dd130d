// Steadies a shaky video:  stabilize IN OUT.avi
// The camera's motion is fitted to the background's flow, and each frame is moved to a smoothed
// path.
#include <cstdio>
#include <deque>
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#if CV_VERSION_MAJOR >= 5
#include <opencv2/geometry.hpp>
#endif

namespace {

// A subject may fill most of the frame, so the majority of the flow is not always the camera's. At
// first the borders are trusted. From then on, each pixel remembers how well it has moved with the
// camera.
class CameraTracker {
public:
    // Maps this frame to the one before. Empty across a cut.
    cv::Mat1d motion(const cv::Mat &frame, const cv::Mat &previous) {
        cv::Mat2f flow;
        cv::Mat1f confidence;
        dis_->calcTwoWay(frame, previous, flow, cv::noArray(), cv::noArray(), confidence);
        if (dis_->getMatchQuality() < 0.15) {
            background_.release();
            return {};
        }
        const cv::Size cells = frame.size() / std::max(4, frame.cols / 96) + cv::Size(1, 1);
        cv::Mat1f prior(cells);
        prior.forEach([&](float &value, const int *at) {
            const double x = (at[1] + 0.5) / cells.width, y = (at[0] + 0.5) / cells.height;
            value = static_cast<float>(std::exp(-12 * std::min({x, 1 - x, y, 1 - y})));
        });
        if (background_.empty()) {
            background_ = prior.clone();
        }
        cv::disflow::warp(background_, flow, background_);
        std::vector<cv::Point2f> from, to, trustedFrom, trustedTo;
        for (int i = 0; i < cells.area(); i++) {
            const cv::Point at((2 * (i % cells.width) + 1) * frame.cols / (2 * cells.width),
                               (2 * (i / cells.width) + 1) * frame.rows / (2 * cells.height));
            from.emplace_back(at);
            to.push_back(from.back() + cv::Point2f(flow(at)));
            if (confidence(at) > 0.4F &&
                random_.uniform(0.0F, 1.0F) <
                    background_(i) * (0.2F + prior(i)) + 0.02F * prior(i)) {
                trustedFrom.push_back(from.back());
                trustedTo.push_back(to.back());
            }
        }
        const double tolerance = std::max(0.4, frame.cols / 2000.0); // pixels
        cv::Mat1d fit = trustedFrom.size() < 8
                            ? cv::Mat()
                            : cv::estimateAffinePartial2D(trustedFrom, trustedTo, cv::noArray(),
                                                          cv::RANSAC, tolerance, 2000, 0.9999);
        if (fit.empty()) {
            return cv::Mat1d::eye(3, 3);
        }
        cv::transform(from, from, fit);
        for (int i = 0; i < cells.area(); i++) {
            background_(i) +=
                0.2F * (static_cast<float>(cv::norm(from[i] - to[i]) < tolerance) - background_(i));
        }
        fit.push_back(cv::Mat1d({1, 3}, {0, 0, 1}));
        return fit;
    }

private:
    cv::Ptr<cv::disflow::DISFlow> dis_ =
        cv::disflow::createDISOpticalFlow(cv::disflow::PRESET_MEDIUM);
    cv::Mat1f background_; // from 0 to 1, for each cell of a grid
    cv::RNG random_{1};
};

// Writes each frame once the camera's path is known for a while on both sides of it.
class Smoother {
public:
    explicit Smoother(cv::VideoWriter &writer) : writer_(writer) {}

    void add(const cv::Mat &frame, const cv::Mat1d &toPrevious) {
        if (toPrevious.empty()) {
            finishScene();
        }
        path_.push_back(toPrevious.empty() ? cv::Matx33d::eye()
                                           : path_.back() * cv::Matx33d(toPrevious));
        waiting_.push_back(frame);
        if (waiting_.size() > kReach) {
            writeOldest();
        }
    }

    void finishScene() {
        while (!waiting_.empty()) {
            writeOldest();
        }
        path_.clear();
    }

private:
    static constexpr size_t kReach = 30; // frames

    // A weighted straight line through the path, so that a steady pan needs no correction.
    void writeOldest() {
        const size_t own = path_.size() - waiting_.size();
        const cv::Matx33d origin = path_[own].inv();
        cv::Matx33d sum, timedSum;
        double weights = 0, times = 0, squares = 1e-9;
        for (size_t i = 0; i < path_.size(); i++) {
            path_[i] = origin * path_[i];
            const double time = (static_cast<double>(i) - static_cast<double>(own)) / (kReach + 1);
            const double weight = std::pow(1 - time * time, 2);
            sum += weight * path_[i].inv();
            timedSum += weight * time * path_[i].inv();
            weights += weight;
            times += weight * time;
            squares += weight * time * time;
        }
        const cv::Matx33d correction =
            (squares * sum - times * timedSum) * (1 / (weights * squares - times * times));
        cv::Mat steady;
        cv::warpAffine(waiting_.front(), steady, correction.get_minor<2, 3>(0, 0),
                       waiting_.front().size(), cv::INTER_CUBIC, cv::BORDER_REFLECT);
        writer_.write(steady);
        waiting_.pop_front();
        if (own == kReach) {
            path_.pop_front();
        }
    }

    cv::VideoWriter &writer_;
    std::deque<cv::Mat> waiting_;
    std::deque<cv::Matx33d> path_; // from each frame to a common one
};

} // namespace

int main(int argc, char **argv) try {
    const std::string usage = "usage: stabilize IN OUT.avi";
    if (argc == 2 && (argv[1] == std::string("--help") || argv[1] == std::string("-h"))) {
        std::printf("%s\nSteadies a shaky video.\n", usage.c_str());
        return 0;
    }
    cv::VideoCapture capture;
    cv::VideoWriter writer;
    cv::Mat previous;
    std::error_code missing;
    if (argc != 3 || std::filesystem::equivalent(argv[1], argv[2], missing) ||
        !capture.open(argv[1]) || !capture.read(previous) ||
        !writer.open(argv[2], cv::VideoWriter::fourcc('M', 'J', 'P', 'G'),
                     capture.get(cv::CAP_PROP_FPS), previous.size())) {
        throw std::runtime_error(usage + ", with a video to read and another place to write");
    }
    CameraTracker camera;
    Smoother smoother(writer);
    smoother.add(previous, {});
    for (cv::Mat frame; capture.read(frame); previous = frame, frame.release()) {
        smoother.add(frame, camera.motion(frame, previous));
    }
    smoother.finishScene();
    std::printf("wrote %s\n", argv[2]);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
