#include <cstdio>
#include <opencv2/disflow.hpp>

int main() {
    const cv::Ptr<cv::DISOpticalFlow> dis =
        cv::disflow::createDISOpticalFlow(cv::DISOpticalFlow::PRESET_MEDIUM);
    cv::Mat wide(120, 162, CV_8U);
    cv::Mat flow;
    cv::randu(wide, 0, 256);
    dis->calc(wide.colRange(2, 162), wide.colRange(0, 160), flow);
    std::printf("mean motion: %.2f\n", cv::mean(flow)[0]);
    return std::abs(cv::mean(flow)[0] - 2) < 0.1 ? 0 : 1;
}
