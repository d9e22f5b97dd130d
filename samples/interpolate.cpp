// Makes the frame halfway between two:  interpolate A B OUT
#include <cstdio>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace {

// Moves an image half of the way along its flow.
cv::Mat moveHalfway(const cv::Mat &image, const cv::Mat2f &flow) {
    cv::Mat2f source(flow.size());
    for (int y = 0; y < flow.rows; y++) {
        for (int x = 0; x < flow.cols; x++) {
            source(y, x) = cv::Vec2f(cv::Vec2i(x, y)) - flow(y, x) / 2;
        }
    }
    cv::Mat moved;
    cv::remap(image, moved, source, cv::noArray(), cv::INTER_CUBIC, cv::BORDER_REPLICATE);
    return moved;
}

} // namespace

int main(int argc, char **argv) try {
    if (argc != 4) {
        throw std::runtime_error("usage: interpolate A B OUT");
    }
    const cv::Mat first = cv::imread(argv[1]);
    const cv::Mat second = cv::imread(argv[2]);
    cv::Mat2f forward, backward;
    cv::Mat1f firstTrust, secondTrust;
    const auto dis = cv::disflow::createDISOpticalFlow(cv::disflow::PRESET_ACCURATE);
    dis->calcTwoWay(first, second, forward, backward, cv::noArray(), firstTrust);
    dis->calcTwoWay(second, first, cv::noArray(), cv::noArray(), cv::noArray(), secondTrust);
    cv::Mat middle;
    cv::blendLinear(moveHalfway(first, forward), moveHalfway(second, backward),
                    cv::abs(moveHalfway(firstTrust, forward)) + 0.1,
                    cv::abs(moveHalfway(secondTrust, backward)) + 0.1, middle);
    return cv::imwrite(argv[3], middle) ? 0 : 1;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
