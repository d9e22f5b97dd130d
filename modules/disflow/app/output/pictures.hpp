// Flow and disparity as pictures, each the size of its field.
#pragma once

#include <opencv2/core.hpp>

// radius is the motion at the rim of the colour wheel; 0 picks one.
cv::Mat flowPicture(const cv::Mat &flow, float radius, bool legend);
// range is the disparity of the warmest colour; 0 picks one.
cv::Mat disparityPicture(const cv::Mat &disparity, float range, bool legend);
// Arrows of true length over the frame.
cv::Mat arrowPicture(const cv::Mat &frame, const cv::Mat &flow);
