// Steadies a shaky video:  stabilize IN OUT.avi
// A first pass fits the camera's motion to the background's flow. A second moves each frame to a
// smoothed path, and zooms in just far enough to hide the borders.
#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#include <optional>
#if CV_VERSION_MAJOR >= 5
#include <opencv2/geometry.hpp>
#endif

namespace {

using Points = std::vector<cv::Point2f>;

// Moves the whole picture. It is more than affine, since a camera that turns changes the
// perspective, and a rolling shutter shakes each row at another time.
class Motion {
public:
    // By weighted least squares. Where there are no points, it bends as little as it can.
    Motion(cv::Size size, const Points &from, const Points &to, const std::vector<float> &weights)
        : size_(size) {
        cv::Matx<double, kTerms, kTerms> normal;
        cv::Matx<double, kTerms, 2> sums;
        for (size_t i = 0; i < from.size(); i++) {
            const Terms terms = termsAt(from[i]);
            const cv::Point2f step = to[i] - from[i];
            normal += weights[i] * terms * terms.t();
            sums += weights[i] * terms * cv::Matx12d(step.x, step.y);
        }
        for (int k = kTerms - 1; k >= 0; k--) {
            normal(k, k) += 1e-9 + (k < 3 ? 0 : 1e-4 * normal(0, 0));
        }
        factors_ = normal.solve(sums, cv::DECOMP_CHOLESKY);
    }

    cv::Point2f operator()(cv::Point2f place) const {
        const cv::Matx12d step = termsAt(place).t() * factors_;
        return place + cv::Point2f(cv::Point2d(step(0), step(1)));
    }

private:
    static constexpr int kTerms = 7;
    using Terms = cv::Matx<double, kTerms, 1>;

    // The bends end at the frame's border.
    [[nodiscard]] Terms termsAt(cv::Point2f place) const {
        const double x = 2.0 * place.x / size_.width - 1, y = 2.0 * place.y / size_.height - 1;
        const double a = std::clamp(x, -1.0, 1.0), b = std::clamp(y, -1.0, 1.0);
        return {1, x, y, a * a, a * b, b * b, b * b * b};
    }

    cv::Size size_;
    cv::Matx<double, kTerms, 2> factors_;
};

// Between a frame and the one before it.
struct Step {
    Motion back, onward;
};

// The centres of so many cells, row by row.
Points gridOf(cv::Size frame, cv::Size cells) {
    Points grid;
    for (int i = 0; i < cells.area(); i++) {
        grid.emplace_back(
            cv::Point((2 * (i % cells.width) + 1) * frame.width / (2 * cells.width),
                      (2 * (i / cells.width) + 1) * frame.height / (2 * cells.height)));
    }
    return grid;
}

// A subject may fill most of the frame, so the majority of the flow is not always the camera's. At
// first the borders are trusted. From then on, each cell remembers how well it has moved with the
// camera.
class CameraTracker {
public:
    explicit CameraTracker(cv::Size size)
        : size_(size),
          prior_(size / std::max(4, size.width / 96) + cv::Size(1, 1)),
          from_(gridOf(size, prior_.size())),
          leastMiss_(std::max(0.4, size.width / 2000.0)) {
        prior_.forEach([&](float &value, const int *at) {
            const double x = (at[1] + 0.5) / prior_.cols, y = (at[0] + 0.5) / prior_.rows;
            value = static_cast<float>(std::exp(-12 * std::min({x, 1 - x, y, 1 - y})));
        });
        background_ = prior_.clone();
    }

    // Nothing across a cut.
    std::optional<Step> step(const cv::Mat &frame, const cv::Mat &previous) {
        cv::Mat2f flow;
        cv::Mat1f confidence;
        dis_->calcTwoWay(frame, previous, flow, cv::noArray(), cv::noArray(), confidence);
        if (dis_->getMatchQuality() < 0.15) {
            background_ = prior_.clone();
            return {};
        }
        cv::disflow::warp(background_, flow, background_);
        Points to;
        std::vector<float> trust, weights(from_.size());
        for (const cv::Point at : from_) {
            const int cell = static_cast<int>(to.size());
            to.push_back(cv::Point2f(at) + cv::Point2f(flow(at)));
            trust.push_back(confidence(at) * (background_(cell) + 0.02F * prior_(cell)));
        }
        Points fitted = roughFit(to, trust);
        for (int round = 0; round < kRounds; round++) {
            const std::vector<float> agreements = agreementOf(fitted, to, trust);
            std::transform(trust.begin(), trust.end(), agreements.begin(), weights.begin(),
                           std::multiplies<>());
            std::transform(from_.begin(), from_.end(), fitted.begin(),
                           Motion(size_, from_, to, weights));
        }
        const cv::Mat1f agreements(agreementOf(fitted, to, trust), true);
        background_ += 0.2 * (agreements.reshape(1, background_.rows) - background_);
        return Step{{size_, from_, to, weights}, {size_, fitted, from_, weights}};
    }

private:
    static constexpr int kRounds = 6;

    // Where the cells go by the turn, zoom and shift that most of the trusted ones share.
    Points roughFit(const Points &to, const std::vector<float> &trust) {
        Points someFrom, someTo, fitted;
        for (size_t i = 0; i < to.size(); i++) {
            if (random_.uniform(0.0F, 1.0F) < trust[i] * (0.2F + prior_(static_cast<int>(i)))) {
                someFrom.push_back(from_[i]);
                someTo.push_back(to[i]);
            }
        }
        const cv::Mat fit = someFrom.size() < 8
                                ? cv::Mat()
                                : cv::estimateAffinePartial2D(someFrom, someTo, cv::noArray(),
                                                              cv::RANSAC, leastMiss_, 2000, 0.9999);
        cv::transform(from_, fitted, fit.empty() ? cv::Mat1d::eye(2, 3) : fit);
        return fitted;
    }

    // From 0 to 1. A miss is judged by the usual one, since near and far ground never move quite
    // alike. A fit that held on to one depth would jump whenever it changed its mind.
    [[nodiscard]] std::vector<float> agreementOf(const Points &fitted, const Points &to,
                                                 const std::vector<float> &trust) const {
        std::vector<float> misses;
        double logs = 0, total = 1e-9;
        for (size_t i = 0; i < to.size(); i++) {
            misses.push_back(static_cast<float>(cv::norm(fitted[i] - to[i])));
            logs += trust[i] * std::log(misses[i] + 0.01);
            total += trust[i];
        }
        const double tolerance = std::max(leastMiss_, 3 * std::exp(logs / total));
        for (float &miss : misses) {
            miss = static_cast<float>(1 / (1 + std::pow(miss / tolerance, 4)));
        }
        return misses;
    }

    cv::Ptr<cv::disflow::DISFlow> dis_ =
        cv::disflow::createDISOpticalFlow(cv::disflow::PRESET_MEDIUM);
    cv::Size size_;
    cv::Mat1f prior_, background_; // from 0 to 1, for each cell
    Points from_;
    double leastMiss_; // pixels
    cv::RNG random_{1};
};

// For each frame, the motion from its steady picture to the one that was filmed.
class Path {
public:
    // steps[n] lies between the frames n - 1 and n.
    Path(cv::Size size, std::vector<std::optional<Step>> steps)
        : size_(size), steps_(std::move(steps)), reaches_(steps_.size(), kReach) {
        while (shortenReaches()) {
        }
        for (int n = 0; n < frames(); n++) {
            for (const Motion motion = correction(n); !coversView(motion, zoom_);) {
                zoom_ = std::min(zoom_ + 0.001F, kMostZoom);
            }
        }
    }

    [[nodiscard]] int frames() const { return static_cast<int>(steps_.size()); }
    [[nodiscard]] float zoom() const { return zoom_; }

    [[nodiscard]] cv::Mat steadied(const cv::Mat &frame, int n) const {
        const Motion motion = correction(n);
        cv::Mat2f sources(size_);
        sources.forEach([&](cv::Vec2f &source, const int *at) {
            source = motion(zoomed(cv::Point(at[1], at[0]), zoom_));
        });
        cv::Mat steady;
        cv::remap(frame, steady, sources, cv::noArray(), cv::INTER_CUBIC, cv::BORDER_REPLICATE);
        return steady;
    }

private:
    static constexpr double kReach = 15; // frames to each side
    static constexpr float kMostZoom = 1.15F;

    // Points are followed through the frames around, and go to a weighted straight line through
    // their places. So a steady pan needs no correction.
    [[nodiscard]] Motion correction(int n) const {
        const Points filmed = gridOf(size_, {7, 7});
        Points steady;
        for (const cv::Point2f start : filmed) {
            cv::Matx22d normal(1, 0, 0, 1e-9), sums;
            for (const int way : {-1, 1}) {
                cv::Point2f place = start;
                for (int k = 1, at = n + (way > 0); k < reaches_[n] && at < frames() && steps_[at];
                     k++, at += way) {
                    place = way > 0 ? steps_[at]->onward(place) : steps_[at]->back(place);
                    const cv::Matx21d terms(1, way * k);
                    const double weight = std::pow(1 - std::pow(k / reaches_[n], 2), 2);
                    normal += weight * terms * terms.t();
                    sums += weight * terms * cv::Matx12d(place.x - start.x, place.y - start.y);
                }
            }
            const cv::Matx22d line = normal.solve(sums);
            steady.push_back(start + cv::Point2f(cv::Point2d(line(0, 0), line(0, 1))));
        }
        return {size_, steady, filmed, std::vector<float>(filmed.size(), 1)};
    }

    [[nodiscard]] cv::Point2f zoomed(cv::Point2f place, float zoom) const {
        const cv::Point2f centre = cv::Point2f(cv::Point(size_) - cv::Point(1, 1)) / 2;
        return centre + (place - centre) / zoom;
    }

    [[nodiscard]] bool coversView(const Motion &motion, float zoom) const {
        const cv::Rect2f frame({-0.5F, -0.5F}, cv::Size2f(size_));
        for (int i = 0; i < 9 * 9; i++) {
            const cv::Point place(i % 9 * (size_.width - 1) / 8, i / 9 * (size_.height - 1) / 8);
            if (!frame.contains(motion(zoomed(place, zoom)))) {
                return false;
            }
        }
        return true;
    }

    // Where a swerve would need too much zoom, the path keeps closer to the camera's.
    bool shortenReaches() {
        bool hasChanged = false;
        for (int n = 0; n < frames(); n++) {
            if (!coversView(correction(n), kMostZoom)) {
                hasChanged = true;
                const double reach = 0.8 * reaches_[n];
                for (int m = std::max(n - 40, 0); m < std::min(n + 40, frames()); m++) {
                    reaches_[m] = std::min(reaches_[m], reach + 0.5 * std::abs(m - n));
                }
            }
        }
        return hasChanged;
    }

    cv::Size size_;
    std::vector<std::optional<Step>> steps_;
    std::vector<double> reaches_;
    float zoom_ = 1;
};

Path pathOf(cv::VideoCapture &capture, cv::Mat previous) {
    CameraTracker camera(previous.size());
    std::vector<std::optional<Step>> steps(1);
    for (cv::Mat frame; capture.read(frame); std::swap(previous, frame)) {
        steps.push_back(camera.step(frame, previous));
    }
    return {previous.size(), std::move(steps)};
}

} // namespace

int main(int argc, char **argv) try {
    const std::string usage = "usage: stabilize IN OUT.avi";
    if (argc == 2 && (argv[1] == std::string("--help") || argv[1] == std::string("-h"))) {
        std::printf("%s\nSteadies a shaky video.\n", usage.c_str());
        return 0;
    }
    cv::VideoCapture capture;
    cv::VideoWriter writer;
    cv::Mat frame;
    std::error_code missing;
    if (argc != 3 || std::filesystem::equivalent(argv[1], argv[2], missing) ||
        std::filesystem::is_other(argv[1], missing) || !capture.open(argv[1]) ||
        !capture.read(frame) ||
        !writer.open(argv[2], cv::VideoWriter::fourcc('M', 'J', 'P', 'G'),
                     capture.get(cv::CAP_PROP_FPS), frame.size())) {
        throw std::runtime_error(usage + ", with a video file to read and another place to write");
    }
    const Path path = pathOf(capture, frame);
    capture.open(argv[1]);
    for (int n = 0; n < path.frames(); n++) {
        if (!capture.read(frame)) {
            throw std::runtime_error("the video could not be read a second time");
        }
        writer.write(path.steadied(frame, n));
    }
    std::printf("wrote %s, zoomed in by %.1f%%\n", argv[2], 100 * (path.zoom() - 1));
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
