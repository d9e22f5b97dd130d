// Steadies a shaky video:  stabilize IN OUT.avi
// The camera's motion is fitted to the confident flow, and each frame is moved to a smoothed path.
#include <cstdio>
#include <opencv2/disflow.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>
#if CV_VERSION_MAJOR >= 5
#include <opencv2/geometry.hpp>
#endif

namespace {

// Maps the first frame to the second.
cv::Matx33d cameraMotion(cv::disflow::DISFlow &dis, const cv::Mat &first, const cv::Mat &second) {
    cv::Mat2f flow;
    cv::Mat1f confidence;
    dis.calcTwoWay(first, second, flow, cv::noArray(), cv::noArray(), confidence);
    std::vector<cv::Point2f> from, to;
    for (int y = 8; y < flow.rows; y += 16) {
        for (int x = 8; x < flow.cols; x += 16) {
            if (confidence(y, x) > 0.5F) {
                from.emplace_back(x, y);
                to.push_back(from.back() + cv::Point2f(flow(y, x)));
            }
        }
    }
    const cv::Mat1d fit = from.size() < 8
                              ? cv::Mat()
                              : cv::estimateAffinePartial2D(from, to, cv::noArray(), cv::RANSAC, 1);
    return fit.empty() ? cv::Matx33d::eye()
                       : cv::Matx33d(fit(0), fit(1), fit(2), fit(3), fit(4), fit(5), 0, 0, 1);
}

} // namespace

int main(int argc, char **argv) {
    cv::VideoCapture capture;
    cv::VideoWriter writer;
    cv::Mat previous, frame, steady;
    if (argc != 3 || !capture.open(argv[1]) || !capture.read(previous) ||
        !writer.open(argv[2], cv::VideoWriter::fourcc('M', 'J', 'P', 'G'),
                     capture.get(cv::CAP_PROP_FPS), previous.size())) {
        std::fprintf(stderr,
                     "usage: stabilize IN OUT.avi, with a video to read and a place to write\n");
        return 1;
    }
    const auto dis = cv::disflow::createDISOpticalFlow();
    const double follow = 0.05; // how fast the view follows the camera
    cv::Matx33d correction = cv::Matx33d::eye();
    writer.write(previous);
    while (capture.read(frame)) {
        correction = correction * cameraMotion(*dis, previous, frame).inv() * (1 - follow) +
                     cv::Matx33d::eye() * follow;
        cv::warpAffine(frame, steady, correction.get_minor<2, 3>(0, 0), frame.size(),
                       cv::INTER_LINEAR, cv::BORDER_REFLECT);
        writer.write(steady);
        cv::swap(previous, frame);
    }
    std::printf("wrote %s\n", argv[2]);
    return 0;
}
