#include "input/ffmpeg_demuxer.hpp"

#include <algorithm>
#include <cstdarg>
#include <cstring>
#include <opencv2/core.hpp>
#include <utility>

#include "input/file_kinds.hpp"

namespace {

// Some demuxers tell of damage only in their log, and then skip it.
thread_local const void *watchedDemuxer = nullptr;
thread_local std::string complaint;
thread_local bool sawBreak = false;

void noteComplaint(void *sender, int level, const char *format, va_list arguments) {
    if (sender == nullptr || sender != watchedDemuxer) {
        return;
    }
    sawBreak |= std::strstr(format, "Continuity check failed") != nullptr;
    if (level <= AV_LOG_ERROR) {
        std::array<char, 200> text{};
        std::vsnprintf(text.data(), text.size(), format, arguments);
        complaint.assign(text.data(), std::strcspn(text.data(), "\n"));
    }
}

void watch(const AVFormatContext *demuxer) {
    watchedDemuxer = demuxer;
    complaint.clear();
    sawBreak = false;
}

int readStream(void *stream, uint8_t *bytes, int count) {
    const auto got = static_cast<int>(static_cast<ByteStream *>(stream)->read(bytes, count));
    if (got < 0) {
        return AVERROR(errno);
    }
    return got == 0 ? AVERROR_EOF : got;
}

int64_t seekStream(void *stream, int64_t position, int whence) {
    auto &bytes = *static_cast<ByteStream *>(stream);
    if (whence == AVSEEK_SIZE) {
        return bytes.size();
    }
    if (whence != SEEK_SET || position < 0) {
        return AVERROR(EINVAL);
    }
    bytes.seek(position);
    return position;
}

AVIOContext *contextFor(ByteStream &bytes) {
    constexpr int kBufferBytes = 1 << 15;
    return allocated(avio_alloc_context(static_cast<uint8_t *>(allocated(av_malloc(kBufferBytes))),
                                        kBufferBytes, 0, &bytes, readStream, nullptr,
                                        bytes.canSeek() ? seekStream : nullptr));
}

} // namespace

void Demuxer::closeBytes(AVIOContext **context) {
    av_freep(&(*context)->buffer);
    avio_context_free(context);
}

Demuxer::Demuxer(std::unique_ptr<ByteStream> bytes, bool isPlaylist)
    : bytes_(std::move(bytes)), head_(bytes_->head(kHeadBytes)), context_(contextFor(*bytes_)) {
    const std::string failure = "cannot read " + bytes_->name() + ": it is damaged or not a video";
    av_log_set_callback(noteComplaint);
    AVFormatContext *input = allocated(avformat_alloc_context());
    input->pb = context_.get();
    watch(input);
    AVDictionary *options = nullptr;
    av_dict_set(&options, "protocol_whitelist", isPlaylist ? "file" : "none", 0);
    const int code =
        avformat_open_input(&input, ("file:" + bytes_->name()).c_str(), nullptr, &options);
    av_dict_free(&options);
    input_.reset(input);
    checked(code, failure);
    checked(avformat_find_stream_info(input, nullptr), failure);
    stream_ = input->streams[checked(
        av_find_best_stream(input, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0), failure)];
    hasBreaks_ = sawBreak;
    // Of an MP4's header, FFmpeg also complains where nothing is lost, as of chapters.
    note(format().rfind("mov,", 0) == 0 ? "" : complaint);
}

double Demuxer::framesPerSecond() const {
    const double guess = av_q2d(av_guess_frame_rate(input_.get(), stream_, nullptr));
    return guess > 0 && guess <= 1e5 ? guess : 25;
}

double Demuxer::claimedFrames() const {
    if (format() == "avi" && isStreamedAvi(head_)) {
        return 0;
    }
    if (stream_->nb_frames > 0) {
        return static_cast<double>(stream_->nb_frames);
    }
    const bool stated = input_->duration_estimation_method != AVFMT_DURATION_FROM_BITRATE;
    return stated ? static_cast<double>(input_->duration) / AV_TIME_BASE * framesPerSecond() : 0;
}

AVRational Demuxer::pixelShape() const {
    return av_guess_sample_aspect_ratio(input_.get(), stream_, nullptr);
}

bool Demuxer::isJoinable() const { return (input_->iformat->flags & AVFMT_TS_DISCONT) != 0; }

// Only where the header states the video's own length. A file's duration may be that of its sound
// or its chapters, or a guess.
double Demuxer::claimedSeconds() const {
    const double tick = av_q2d(stream_->time_base);
    if (format() == "avi") { // whose duration shrinks with the file
        return claimedFrames() * tick;
    }
    const bool stated = format().rfind("mov,", 0) == 0 || format() == "mxf";
    return stated ? static_cast<double>(stream_->duration) * tick : 0;
}

void Demuxer::note(const std::string &fault) { fault_ = fault_.empty() ? fault : fault_; }

OwnedPacket Demuxer::readPacket() {
    OwnedPacket packet(allocated(av_packet_alloc()));
    for (; !ended_; av_packet_unref(packet.get())) {
        watch(input_.get());
        const int code = av_read_frame(input_.get(), packet.get());
        note(complaint);
        hasBreaks_ |= sawBreak || (packet->flags & AV_PKT_FLAG_CORRUPT) != 0;
        note(code < 0 && code != AVERROR_EOF ? describeAvError(code) : "");
        // A transport stream also marks its packets where two recordings were joined.
        const bool isCut = (packet->flags & AV_PKT_FLAG_CORRUPT) != 0 && !isJoinable();
        const bool isVideo = packet->stream_index == stream_->index;
        note(isCut ? "a packet is cut short" : "");
        ended_ = code < 0 || (isCut && isVideo);
        const int64_t time = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
        if (!ended_ && isVideo && time != AV_NOPTS_VALUE) {
            const double end = static_cast<double>(time) + static_cast<double>(packet->duration);
            reachedSeconds_ = std::max(reachedSeconds_, end * av_q2d(stream_->time_base));
        }
        if (!ended_ && isVideo && packet->size > 0) {
            return packet;
        }
    }
    return nullptr;
}

// Returns whether the last packet is whole.
bool Demuxer::checkEnd(const AVPacket &last) {
    constexpr double kSlackSeconds = 0.1, kSlackFrames = 2; // edit lists round both ends
    if (claimedSeconds() - reachedSeconds_ > kSlackSeconds + kSlackFrames / framesPerSecond()) {
        note(cv::format("it ends after %.2f of %.2f seconds", reachedSeconds_, claimedSeconds()));
    }
    const bool bytesFollow = last.pos + last.size < bytes_->size();
    const bool isCut = format() == "yuv4mpegpipe"
                           ? bytesFollow
                           : endsEarly(format(), head_, bytes_->tail(), bytes_->size());
    note(isCut ? "it ends in the middle of a frame" : "");
    return !isCut || (bytesFollow && (format() == "yuv4mpegpipe" || format() == "gif"));
}

OwnedPacket Demuxer::next() {
    OwnedPacket packet = ahead_ ? std::move(ahead_) : readPacket();
    ahead_ = readPacket();
    return packet && (ahead_ || checkEnd(*packet)) ? std::move(packet) : nullptr;
}

bool Demuxer::seek(int64_t earliest, int64_t latest) {
    if (avformat_seek_file(input_.get(), stream_->index, earliest, latest, latest, 0) < 0) {
        return false;
    }
    ahead_.reset();
    ended_ = false;
    return true;
}
