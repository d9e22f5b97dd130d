// What `disflow follow` carries from the first frame into a later one, and how it is drawn.
#pragma once

#include <opencv2/disflow.hpp>

// Where in the first frame each pixel of a later one comes from.
class SourceTracer {
public:
    // Takes each frame in turn, with what the follower gave for it. Returns the flow back to the
    // first frame, which is unknown where a pixel has no source.
    cv::Mat2f trace(const cv::Mat &frame, const cv::Mat2f &flow, const cv::Mat1b &visible);

private:
    cv::Ptr<cv::disflow::DISFlow> dis_ =
        cv::disflow::createDISOpticalFlow(cv::disflow::PRESET_MEDIUM);
    cv::Mat frame_;
    cv::Mat2f sources_;
};

// Labels of any type, which are 0 where there is no source.
cv::Mat carriedMask(const cv::Mat &mask, const cv::Mat2f &sources);

// Each draws on a BGR frame of 8 bits.
void drawMask(const cv::Mat &mask, cv::Mat &frame);
// The picture is BGRA, with its colours multiplied by its alpha.
void drawPicture(const cv::Mat4b &picture, const cv::Mat2f &sources, cv::Mat &frame);
// A hidden point is a ring.
void drawPoints(const std::vector<cv::Point2f> &places, const std::vector<uchar> &visible,
                cv::Mat &frame);
