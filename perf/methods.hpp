// Flow methods by name:  BASE[+setting=value...][/shrink]
//
// BASE is a preset, "opencv-" and a preset, farneback, lk, pcaflow or deepflow. For a paper preset,
// OpenCV's DIS gets its level, patch size, stride and iterations. With /shrink, the frames are
// made that many times smaller first, as the paper does to speed up its baselines.
#pragma once

#include <opencv2/video.hpp>
#include <string>

struct Method {
    cv::Ptr<cv::DenseOpticalFlow> algorithm; // empty if this OpenCV lacks it
    double shrink = 1;
    bool color = false;

    [[nodiscard]] cv::Mat flow(const cv::Mat &first, const cv::Mat &second) const;
};

Method makeMethod(const std::string &name);
// One of ours, under that DISFLOW_CPU. It has no algorithm unless the CPU has a better set too.
Method makeCappedMethod(const std::string &name, const std::string &cap);
int presetOf(const std::string &name);

constexpr const char *kNoMethod = "this OpenCV lacks the optflow module";
constexpr const char *kNoCap = "this CPU has no set above that one";
