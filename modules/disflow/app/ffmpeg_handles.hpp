// FFmpeg's objects with owners, and its errors as exceptions.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

#include <array>
#include <memory>
#include <stdexcept>
#include <string>

template <typename Type, void (*Free)(Type **)>
struct FreeByAddress {
    void operator()(Type *object) const { Free(&object); }
};

template <typename Type, void (*Free)(Type **)>
using Owned = std::unique_ptr<Type, FreeByAddress<Type, Free>>;

using OwnedCodec = Owned<AVCodecContext, avcodec_free_context>;
using OwnedFrame = Owned<AVFrame, av_frame_free>;
using OwnedPacket = Owned<AVPacket, av_packet_free>;

inline std::string describeAvError(int code) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(code, text.data(), text.size());
    return text.data();
}

inline int checked(int code, const std::string &failure) {
    if (code < 0) {
        throw std::runtime_error(failure + " (" + describeAvError(code) + ")");
    }
    return code;
}

template <typename Type>
Type *allocated(Type *object) {
    if (object == nullptr) {
        throw std::bad_alloc();
    }
    return object;
}
