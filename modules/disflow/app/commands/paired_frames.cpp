#include "commands/paired_frames.hpp"

#include <disflow/disflow.h>

#include "input/frame_shaper.hpp"
#include "input/image_files.hpp"

PairedFrames::PairedFrames(cv::disflow::DISFlow &dis, int step)
    : dis_(dis), step_(step), color_(dis.getOption("use_color") != 0) {}

void PairedFrames::send(const cv::Mat &frame) {
    if (stream_) {
        stream_->send(withChannels(frame, color_));
    } else if (step_ == 1) {
        stream_ = dis_.openStream(withChannels(frame, color_), 0, false);
    }
    frames_.push_back(frame);
}

PairedFrames::Pair PairedFrames::receive() {
    last_.first = frames_.front();
    frames_.pop_front();
    if (stream_) {
        stream_->receive(last_.flow);
    } else {
        if (dis_.getOption("use_last_flow") == 0 || last_.isCut) {
            last_.flow.release();
        }
        dis_.calc(withChannels(last_.first, color_), withChannels(frames_[step_ - 1], color_),
                  last_.flow);
    }
    last_.isCut =
        (stream_ ? stream_->getMatchQuality() : dis_.getMatchQuality()) < DISFLOW_CUT_QUALITY;
    return last_;
}
