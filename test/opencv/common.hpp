#pragma once

#include <filesystem>
#include <fstream>
#include <opencv2/disflow.hpp>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>
#include <random>

#include "../support/gtest.hpp"
#include "../support/scenes.hpp"

namespace dis = cv::disflow;
namespace fs = std::filesystem;

inline cv::Mat flowOf(const cv::Ptr<cv::DenseOpticalFlow> &method, const cv::Mat &first,
                      const cv::Mat &second) {
    cv::Mat flow;
    method->calc(first, second, flow);
    return flow;
}

// Infinite if any of the flow is not finite.
inline double errorOf(const cv::Mat &flow, const cv::Mat &truth) {
    return cv::checkRange(flow) ? dis::scoreField(flow, truth).mean : INFINITY;
}

inline double errorOf(const cv::Ptr<cv::DenseOpticalFlow> &method, const Scene &scene) {
    return errorOf(flowOf(method, scene.first, scene.second), scene.truth);
}

inline bool sameBits(const cv::Mat &a, const cv::Mat &b) {
    return !a.empty() && a.size() == b.size() && a.type() == b.type() &&
           std::memcmp(a.clone().data, b.clone().data, a.total() * a.elemSize()) == 0;
}

template <typename Action>
testing::AssertionResult failsSaying(const std::string &words, Action action) {
    try {
        action();
    } catch (const cv::Exception &error) {
        return error.err.find(words) != std::string::npos
                   ? testing::AssertionSuccess()
                   : testing::AssertionFailure() << "it said: " << error.err;
    }
    return testing::AssertionFailure() << "it did not throw";
}

#define EXPECT_REFUSED(statement, words) EXPECT_TRUE(failsSaying(words, [&] { statement; }))

// A test with a folder of its own.
class WithFolder : public testing::Test {
protected:
    void SetUp() override { fs::create_directories(folder_); }
    void TearDown() override { fs::remove_all(folder_); }
    [[nodiscard]] std::string path(const std::string &name) const {
        return (folder_ / name).string();
    }

    [[nodiscard]] std::string read(const std::string &name) const {
        std::ifstream file(path(name), std::ios::binary);
        return {std::istreambuf_iterator<char>(file), {}};
    }
    void write(const std::string &name, const std::string &bytes) const {
        std::ofstream(path(name), std::ios::binary) << bytes;
    }

private:
    fs::path folder_ =
        fs::temp_directory_path() / ("disflow-test-" + std::to_string(std::random_device()()));
};
