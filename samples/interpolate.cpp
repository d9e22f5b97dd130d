// Makes the frame halfway between two:  interpolate A B OUT
#include <cstdio>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>

int main(int argc, char **argv) try {
    const std::string usage = "usage: interpolate A B OUT";
    if (argc == 2 && (argv[1] == std::string("--help") || argv[1] == std::string("-h"))) {
        std::printf("%s\nMakes the frame halfway between two images.\n", usage.c_str());
        return 0;
    }
    if (argc != 4) {
        throw std::runtime_error(usage);
    }
    cv::Mat middle;
    cv::disflow::interpolate(cv::imread(argv[1]), cv::imread(argv[2]), 0.5F, middle,
                             cv::disflow::PRESET_ACCURATE);
    return cv::imwrite(argv[3], middle) ? 0 : 1;
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
