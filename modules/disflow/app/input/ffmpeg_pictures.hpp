#pragma once

#include <opencv2/core.hpp>

#include "ffmpeg_handles.hpp"

// Turns a stream's decoded frames into upright ones, all of the first one's type.
class PictureConverter {
public:
    PictureConverter(const AVStream &stream, bool color);
    cv::Mat convert(const AVFrame &frame);

private:
    cv::Mat toTarget(const AVFrame &frame);
    [[nodiscard]] cv::Mat upright(cv::Mat picture) const;

    std::unique_ptr<SwsContext, void (*)(SwsContext *)> scaler_{nullptr, sws_freeContext};
    std::array<int32_t, 9> display_{1, 0, 0, 0, 1};
    AVPixelFormat firstFormat_ = AV_PIX_FMT_NONE;
    bool color_;
};
