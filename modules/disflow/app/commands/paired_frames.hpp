#pragma once

#include <deque>
#include <opencv2/disflow.hpp>

// Computes the flow from each frame to the one `step` later. The frames must not change afterwards.
class PairedFrames {
public:
    struct Pair {
        cv::Mat first, flow;
        bool isCut;
    };

    PairedFrames(cv::disflow::DISFlow &dis, int step);

    void send(const cv::Mat &frame);
    [[nodiscard]] bool hasPair() const { return frames_.size() > step_; }
    // Whether a pair must be received before the next frame is sent, or can be without a wait.
    [[nodiscard]] bool isDue() const { return hasPair() && (!stream_ || stream_->isDue()); }
    Pair receive();

private:
    cv::disflow::DISFlow &dis_;
    size_t step_;
    bool color_;
    std::deque<cv::Mat> frames_;
    cv::Ptr<cv::disflow::DISFlowStream> stream_; // for a step of 1
    Pair last_{};
};
