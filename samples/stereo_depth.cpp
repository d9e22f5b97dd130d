// Depth from a rectified pair:  stereo_depth LEFT RIGHT FOCAL_PIXELS BASELINE_METRES OUT.pfm
#include <cstdio>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>

int main(int argc, char **argv) try {
    const std::string usage = "usage: stereo_depth LEFT RIGHT FOCAL_PIXELS BASELINE_METRES OUT.pfm";
    if (argc == 2 && (argv[1] == std::string("--help") || argv[1] == std::string("-h"))) {
        std::printf("%s\nGives the depth of a rectified pair.\n", usage.c_str());
        return 0;
    }
    if (argc != 6) {
        throw std::runtime_error(usage);
    }
    const auto matcher = cv::disflow::createStereoMatcher(cv::disflow::PRESET_ACCURATE);
    matcher->setDisp12MaxDiff(2); // NaN where the two views disagree
    cv::Mat disparity;
    matcher->computeFloat(cv::imread(argv[1]), cv::imread(argv[2]), disparity);
    const cv::Mat1f depth = std::stod(argv[3]) * std::stod(argv[4]) / disparity;
    cv::disflow::writeField(argv[5], depth);
    std::printf("depth at the centre: %.2f m\n", depth(depth.rows / 2, depth.cols / 2));
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
