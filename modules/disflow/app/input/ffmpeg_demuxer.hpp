#pragma once

#include "ffmpeg_handles.hpp"
#include "input/byte_stream.hpp"

// The whole packets of a file's video stream, and what the container shows of damage.
class Demuxer {
public:
    // Only a playlist may open other files.
    Demuxer(std::unique_ptr<ByteStream> bytes, bool isPlaylist);

    [[nodiscard]] const AVStream &stream() const { return *stream_; }
    [[nodiscard]] double framesPerSecond() const;
    // 0 if the header does not say.
    [[nodiscard]] double claimedFrames() const;
    [[nodiscard]] AVRational pixelShape() const;
    // Whether recordings in this format may be joined or begin anywhere, as MPEG's streams may.
    [[nodiscard]] bool isJoinable() const;
    // Whether a packet counter has jumped: where recordings were joined, or packets were lost.
    [[nodiscard]] bool hasBreaks() const { return hasBreaks_; }
    // The first sign of damage; empty if there was none.
    [[nodiscard]] const std::string &fault() const { return fault_; }

    // Null after the last one.
    OwnedPacket next();
    // To the last key frame in that span of the stream's time.
    bool seek(int64_t earliest, int64_t latest);

private:
    [[nodiscard]] std::string format() const { return input_->iformat->name; }
    [[nodiscard]] double claimedSeconds() const;
    void note(const std::string &fault);
    OwnedPacket readPacket();
    bool checkEnd(const AVPacket &last);

    static void closeBytes(AVIOContext **context);

    std::unique_ptr<ByteStream> bytes_;
    std::string head_;
    Owned<AVIOContext, closeBytes> context_;
    Owned<AVFormatContext, avformat_close_input> input_;
    AVStream *stream_ = nullptr;
    OwnedPacket ahead_; // the last packet may be cut short, so one is held back
    std::string fault_;
    double reachedSeconds_ = 0;
    bool hasBreaks_ = false, ended_ = false;
};
