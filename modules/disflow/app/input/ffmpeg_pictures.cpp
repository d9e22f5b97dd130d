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

// The matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y). Players round it to quarter turns too.
Turn turnOfMatrix(const void *bytes) {
    std::array<int32_t, 5> matrix{};
    std::memcpy(matrix.data(), bytes, sizeof matrix);
    const bool transposes = std::abs(int64_t{matrix[1]}) > std::abs(int64_t{matrix[0]});
    return {transposes, matrix[transposes ? 3 : 0] < 0, matrix[transposes ? 1 : 4] < 0};
}

// A row's successor may lie before it.
cv::Mat copyOfPlane(const AVFrame &frame, int index, int depth) {
    cv::Mat plane(frame.height, frame.width, depth);
    for (int y = 0; y < plane.rows; y++) {
        std::memcpy(plane.ptr(y),
                    frame.data[index] + static_cast<ptrdiff_t>(y) * frame.linesize[index],
                    plane.step);
    }
    return plane;
}

bool hasFloatPlanes(const AVPixFmtDescriptor &format) {
    const bool bigEndian = (format.flags & AV_PIX_FMT_FLAG_BE) != 0;
    return (format.flags & AV_PIX_FMT_FLAG_FLOAT) != 0 && bigEndian == (AV_HAVE_BIGENDIAN != 0) &&
           format.comp[0].step * 8 == format.comp[0].depth;
}

// swscale would clip them to the range from 0 to 1.
cv::Mat floatsOf(const AVFrame &frame, const AVPixFmtDescriptor &format) {
    std::vector<cv::Mat> planes;
    for (int component = format.nb_components < 3 ? 0 : 2; component >= 0; component--) {
        copyOfPlane(frame, format.comp[component].plane,
                    format.comp[0].depth == 16 ? CV_16F : CV_32F)
            .convertTo(planes.emplace_back(), CV_32F);
    }
    cv::Mat picture;
    cv::merge(planes, picture);
    return picture;
}

// swscale learns neither of these from the frame.
void setRangeAndMatrix(SwsContext *scaler, const AVFrame &frame) {
    int *from = nullptr, *to = nullptr;
    int isFull = 0, targetIsFull = 0, brightness = 0, contrast = 0, saturation = 0;
    if (sws_getColorspaceDetails(scaler, &from, &isFull, &to, &targetIsFull, &brightness, &contrast,
                                 &saturation) >= 0) {
        if (frame.color_range != AVCOL_RANGE_UNSPECIFIED) {
            isFull = frame.color_range == AVCOL_RANGE_JPEG ? 1 : 0;
        }
        const int *matrix = sws_getCoefficients(frame.colorspace);
        sws_setColorspaceDetails(scaler, matrix, isFull, matrix, targetIsFull, brightness, contrast,
                                 saturation);
    }
}

} // namespace

PictureConverter::PictureConverter(const AVStream &stream, bool color) : color_(color) {
    if (const void *matrix = displayMatrixOf(stream)) {
        turn_ = turnOfMatrix(matrix);
    }
}

Turn PictureConverter::turnOf(const AVFrame &frame) {
    if (const AVFrameSideData *note = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX)) {
        turn_ = turnOfMatrix(note->data);
    }
    return turn_;
}

cv::Mat PictureConverter::convert(const AVFrame &frame) {
    if (firstFormat_ == AV_PIX_FMT_NONE) {
        firstFormat_ = static_cast<AVPixelFormat>(frame.format);
    }
    return turned(toTarget(frame), turnOf(frame));
}

cv::Mat PictureConverter::toTarget(const AVFrame &frame) {
    const AVPixFmtDescriptor &first = *av_pix_fmt_desc_get(firstFormat_);
    const bool deep = first.comp[0].depth > 8;
    const bool grey = (first.nb_components < 3 && (first.flags & AV_PIX_FMT_FLAG_PAL) == 0) ||
                      (!color_ && hasLumaPlane(first));
    if (frame.format == firstFormat_ && hasFloatPlanes(first)) {
        return floatsOf(frame, first);
    }
    if (frame.format == firstFormat_ && grey && hasLumaPlane(first)) {
        return copyOfPlane(frame, 0, deep ? CV_16U : CV_8U);
    }
    return scaled(frame, grey, deep);
}

cv::Mat PictureConverter::scaled(const AVFrame &frame, bool grey, bool deep) {
    const std::array<AVPixelFormat, 4> targets{AV_PIX_FMT_BGR24, AV_PIX_FMT_BGR48, AV_PIX_FMT_GRAY8,
                                               AV_PIX_FMT_GRAY16};
    scaler_.reset(sws_getCachedContext(scaler_.release(), frame.width, frame.height,
                                       static_cast<AVPixelFormat>(frame.format), frame.width,
                                       frame.height, targets.at((grey ? 2 : 0) + (deep ? 1 : 0)),
                                       SWS_BICUBIC, nullptr, nullptr, nullptr));
    if (!scaler_) {
        throw std::runtime_error(std::string("FFmpeg cannot convert pixels of the format ") +
                                 av_get_pix_fmt_name(static_cast<AVPixelFormat>(frame.format)));
    }
    setRangeAndMatrix(scaler_.get(), frame);
    constexpr int kOverrun = 64; // pixels that the converter may write past a row
    const cv::Mat picture(frame.height + 1, (frame.width / kOverrun + 2) * kOverrun,
                          CV_MAKETYPE(deep ? CV_16U : CV_8U, grey ? 1 : 3));
    const std::array<uint8_t *, 4> planes{picture.data};
    const std::array<int, 4> strides{static_cast<int>(picture.step)};
    sws_scale(scaler_.get(), frame.data, frame.linesize, 0, frame.height, planes.data(),
              strides.data());
    return picture(cv::Rect(0, 0, frame.width, frame.height));
}
