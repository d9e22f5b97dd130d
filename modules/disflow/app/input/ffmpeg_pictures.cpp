#include "input/ffmpeg_pictures.hpp"

#include <cstring>

namespace {

const void *displayMatrixOf(const AVStream &stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
    const AVPacketSideData *data =
        av_packet_side_data_get(stream.codecpar->coded_side_data,
                                stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    return data != nullptr ? data->data : nullptr;
#else
    return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
}

// Whether plane 0 is the luma alone, in whole samples of this machine.
bool hasLumaPlane(const AVPixFmtDescriptor &format) {
    constexpr uint64_t kOthers = AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL |
                                 AV_PIX_FMT_FLAG_BITSTREAM | AV_PIX_FMT_FLAG_FLOAT;
    const AVComponentDescriptor &luma = format.comp[0];
    const bool bigEndian = (format.flags & AV_PIX_FMT_FLAG_BE) != 0;
    return (format.flags & kOthers) == 0 && luma.plane == 0 && luma.step == (luma.depth + 7) / 8 &&
           (luma.step == 1 || (luma.step == 2 && bigEndian == (AV_HAVE_BIGENDIAN != 0)));
}

} // namespace

PictureConverter::PictureConverter(const AVStream &stream, bool color) : color_(color) {
    if (const void *matrix = displayMatrixOf(stream)) {
        std::memcpy(display_.data(), matrix, sizeof display_);
    }
}

cv::Mat PictureConverter::convert(const AVFrame &frame) {
    if (firstFormat_ == AV_PIX_FMT_NONE) {
        firstFormat_ = static_cast<AVPixelFormat>(frame.format);
    }
    return upright(toTarget(frame));
}

cv::Mat PictureConverter::toTarget(const AVFrame &frame) {
    const AVPixFmtDescriptor &first = *av_pix_fmt_desc_get(firstFormat_);
    const bool deep = first.comp[0].depth > 8;
    const bool grey = (first.nb_components < 3 && (first.flags & AV_PIX_FMT_FLAG_PAL) == 0) ||
                      (!color_ && hasLumaPlane(first));
    cv::Mat picture(frame.height, frame.width, CV_MAKETYPE(deep ? CV_16U : CV_8U, grey ? 1 : 3));
    if (grey && hasLumaPlane(first) && frame.format == firstFormat_) {
        for (int y = 0; y < picture.rows; y++) {
            std::memcpy(picture.ptr(y),
                        frame.data[0] + static_cast<ptrdiff_t>(y) * frame.linesize[0],
                        picture.step);
        }
        return picture;
    }
    const std::array<AVPixelFormat, 4> targets{AV_PIX_FMT_BGR24, AV_PIX_FMT_BGR48, AV_PIX_FMT_GRAY8,
                                               AV_PIX_FMT_GRAY16};
    scaler_.reset(sws_getCachedContext(scaler_.release(), frame.width, frame.height,
                                       static_cast<AVPixelFormat>(frame.format), frame.width,
                                       frame.height, targets.at((grey ? 2 : 0) + (deep ? 1 : 0)),
                                       SWS_BICUBIC, nullptr, nullptr, nullptr));
    if (!scaler_) {
        throw std::runtime_error(std::string("FFmpeg cannot convert pixels of the format ") +
                                 first.name);
    }
    constexpr int kOverrun = 64; // pixels that the converter may write past a row
    picture.create(frame.height + 1, (frame.width / kOverrun + 2) * kOverrun, picture.type());
    const std::array<uint8_t *, 4> planes{picture.data};
    const std::array<int, 4> strides{static_cast<int>(picture.step)};
    sws_scale(scaler_.get(), frame.data, frame.linesize, 0, frame.height, planes.data(),
              strides.data());
    return picture(cv::Rect(0, 0, frame.width, frame.height));
}

// The matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y). Players round it to quarter turns too.
cv::Mat PictureConverter::upright(cv::Mat picture) const {
    const bool turned = std::abs(int64_t{display_[1]}) > std::abs(int64_t{display_[0]});
    if (turned) {
        picture = picture.t();
    }
    const bool mirrored = display_[turned ? 3 : 0] < 0;
    const bool upsideDown = display_[turned ? 1 : 4] < 0;
    if (mirrored || upsideDown) {
        cv::flip(picture, picture, upsideDown ? -static_cast<int>(mirrored) : 1);
    }
    return picture;
}
