// Makes the frame halfway between two:  interpolate A B OUT
#include <cstdio>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace dis = cv::disflow;

namespace {

struct View {
    cv::Mat3b image;
    cv::Mat2f flow;   // to the other view
    cv::Mat1b hidden; // in the other view
};

// For each pixel of the middle frame: the motion from the first view to the second, how badly
// the two agree along it, and the second view's share.
struct Middle {
    cv::Mat2f motion;
    cv::Mat1f mismatch, share;
};

// Carries a view's pixels halfway. Where several land together, what both views show is in front,
// and of those the best match.
void splat(const View &view, const View &other, bool isSecond, Middle &middle) {
    constexpr float kBehind = 1000;
    cv::Mat moved, mismatch;
    dis::warp(other.image, view.flow, moved);
    cv::absdiff(moved, view.image, moved);
    cv::cvtColor(moved, mismatch, cv::COLOR_BGR2GRAY);
    cv::blur(cv::Mat1f(mismatch), mismatch, {5, 5});
    const cv::Rect frame({}, view.flow.size());
    for (int y = 0; y < frame.height; y++) {
        for (int x = 0; x < frame.width; x++) {
            const cv::Vec2f flow = view.flow(y, x);
            const bool hidden = view.hidden(y, x) != 0;
            // Background lies behind a fast thing more often than in front of it.
            const float cost = hidden
                                   ? kBehind + static_cast<float>(cv::norm(flow))
                                   : mismatch.at<float>(y, x) - static_cast<float>(cv::norm(flow));
            for (int corner = 0; corner < 4; corner++) {
                const cv::Point to(x + cvFloor(flow[0] / 2) + corner % 2,
                                   y + cvFloor(flow[1] / 2) + corner / 2);
                if (frame.contains(to) && cost < middle.mismatch(to)) {
                    middle.mismatch(to) = cost;
                    middle.motion(to) = isSecond ? -flow : flow;
                    middle.share(to) = hidden ? static_cast<float>(isSecond) : 0.5F;
                }
            }
        }
    }
}

} // namespace

int main(int argc, char **argv) try {
    if (argc != 4) {
        throw std::runtime_error("usage: interpolate A B OUT");
    }
    View first{cv::imread(argv[1]), {}, {}};
    View second{cv::imread(argv[2]), {}, {}};
    const auto method = dis::createDISOpticalFlow(dis::PRESET_ACCURATE);
    method->calcTwoWay(first.image, second.image, first.flow, cv::noArray(), first.hidden);
    method->calcTwoWay(second.image, first.image, second.flow, cv::noArray(), second.hidden);
    // What nothing lands on keeps the mean of both flows there.
    Middle middle{(first.flow - second.flow) / 2, cv::Mat1f(first.flow.size(), INFINITY),
                  cv::Mat1f(first.flow.size(), 0.5F)};
    splat(first, second, false, middle);
    splat(second, first, true, middle);
    cv::Mat before, after, result;
    dis::warp(first.image, middle.motion * -0.5, before);
    dis::warp(second.image, middle.motion * 0.5, after);
    cv::blur(middle.share, middle.share, {3, 3});
    cv::blendLinear(before, after, 1 - middle.share, middle.share, result);
    return cv::imwrite(argv[3], result) ? 0 : 1;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
