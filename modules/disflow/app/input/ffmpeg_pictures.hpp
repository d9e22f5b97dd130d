#pragma once

#include <opencv2/core.hpp>

#include "ffmpeg_handles.hpp"
#include "input/turn.hpp"

// Turns a stream's decoded frames into upright ones, all of the first one's type.
class PictureConverter {
public:
    PictureConverter(const AVStream &stream, bool color);
    cv::Mat convert(const AVFrame &frame);
    // A frame's note on how it is turned holds until the next such note.
    Turn turnOf(const AVFrame &frame);

private:
    cv::Mat toTarget(const AVFrame &frame);
    cv::Mat scaled(const AVFrame &frame, bool grey, bool deep);

    std::unique_ptr<SwsContext, void (*)(SwsContext *)> scaler_{nullptr, sws_freeContext};
    Turn turn_;
    AVPixelFormat firstFormat_ = AV_PIX_FMT_NONE;
    bool color_;
};
