#include <algorithm>
#include <cstdarg>
#include <cstring>

#include "input/ffmpeg_pictures.hpp"
#include "input/video_sources.hpp"

namespace {

// Some demuxers tell of damage only in their log, and then skip it.
thread_local const void *watchedDemuxer = nullptr;
thread_local std::string complaint;

void noteComplaint(void *sender, int level, const char *format, va_list arguments) {
    if (level <= AV_LOG_ERROR && sender != nullptr && sender == watchedDemuxer) {
        std::array<char, 200> text{};
        std::vsnprintf(text.data(), text.size(), format, arguments);
        complaint.assign(text.data(), std::strcspn(text.data(), "\n"));
    }
}

using OwnedInput = Owned<AVFormatContext, avformat_close_input>;

OwnedInput openInput(const std::string &name, const std::string &failure) {
    av_log_set_callback(noteComplaint);
    AVDictionary *options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "file,pipe",
                0); // a playlist must not reach the network
    av_dict_set(&options, "pattern_type", "none", 0);
    AVFormatContext *input = nullptr;
    const int code = avformat_open_input(&input, (name == "-" ? "pipe:0" : "file:" + name).c_str(),
                                         nullptr, &options);
    av_dict_free(&options);
    OwnedInput owned(input);
    checked(code, failure);
    watchedDemuxer = input;
    complaint.clear();
    checked(avformat_find_stream_info(input, nullptr), failure);
    return owned;
}

class Decoder final : public FrameSource {
public:
    Decoder(std::string name, bool color, const std::string &identity)
        : name_(std::move(name)),
          failure_("cannot read " + name_ + ": it is damaged or not a video"),
          input_(openInput(name_, failure_)),
          stream_(input_->streams[checked(
              av_find_best_stream(input_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0),
              failure_)]),
          converter_(*stream_, color),
          damage_(complaint) {
        const AVCodec *decoder = avcodec_find_decoder(stream_->codecpar->codec_id);
        if (decoder == nullptr) {
            throw std::runtime_error("cannot read " + name_ + ": FFmpeg has no decoder for " +
                                     avcodec_get_name(stream_->codecpar->codec_id));
        }
        codec_.reset(allocated(avcodec_alloc_context3(decoder)));
        checked(avcodec_parameters_to_context(codec_.get(), stream_->codecpar), failure_);
        codec_->thread_count = cv::getNumThreads() > 2 ? std::min(cv::getNumThreads(), 16) : 1;
        checked(avcodec_open2(codec_.get(), decoder, nullptr), failure_);
        const double guess = av_q2d(av_guess_frame_rate(input_.get(), stream_, nullptr));
        const double rate = guess > 0 && guess <= 1e5 ? guess : 25;
        const double count = stream_->nb_frames > 0 ? static_cast<double>(stream_->nb_frames)
                                                    : claimedSeconds() * rate;
        editFacts() = {static_cast<int>(std::clamp(count + 0.5, 0.0, 1e9)),
                       rate,
                       false,
                       fs::is_regular_file(name_),
                       identity,
                       {}};
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return cv::format("frame %d of %s", index, name_.c_str());
    }
    [[nodiscard]] std::string damage() const override { return damage_; }

    cv::Mat next() override { return decode() ? converter_.convert(*frame_) : cv::Mat(); }

    void skip(int frames) override {
        while (frames-- > 0 && decode()) {
        }
    }

    void approach(int index, int effort) override {
        const int64_t start = stream_->start_time == AV_NOPTS_VALUE ? 0 : stream_->start_time;
        const double ticksPerFrame = 1 / (facts().framesPerSecond * av_q2d(stream_->time_base));
        const int64_t time = start + static_cast<int64_t>(index * ticksPerFrame);
        const int64_t now = frame_->best_effort_timestamp;
        if (index - decoded_ > effort &&
            avformat_seek_file(input_.get(), stream_->index, now, time, time, 0) >= 0) {
            avcodec_flush_buffers(codec_.get());
        }
        for (int i = 0;
             i < effort && decoded_ < index && decode() && frame_->best_effort_timestamp < time;
             i++) {
        }
    }

private:
    [[nodiscard]] double claimedSeconds() const {
        if (std::strcmp(input_->iformat->name, "avi") ==
            0) { // whose duration shrinks with the file
            return static_cast<double>(stream_->nb_frames) * av_q2d(stream_->time_base);
        }
        const bool stated = input_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM &&
                            input_->duration > 0;
        return stated ? static_cast<double>(input_->duration) / AV_TIME_BASE : 0;
    }

    void note(const std::string &fault) {
        if (damage_.empty() && !fault.empty()) {
            damage_ = cv::format("%s, near frame %d", fault.c_str(), decoded_);
        }
    }

    // The file's duration is that of its longest stream, so all of them count.
    void noteProgress() {
        const int64_t time = packet_->pts != AV_NOPTS_VALUE ? packet_->pts : packet_->dts;
        if (time != AV_NOPTS_VALUE) {
            const double tick = av_q2d(input_->streams[packet_->stream_index]->time_base);
            reached_ = std::max(
                reached_,
                (static_cast<double>(time) + static_cast<double>(packet_->duration)) * tick);
        }
        // A transport stream also marks its packets where two recordings were joined.
        if ((packet_->flags & AV_PKT_FLAG_CORRUPT) != 0 &&
            (input_->iformat->flags & AVFMT_TS_DISCONT) == 0) {
            note("a frame is cut short");
        }
    }

    void feed() {
        int code = 0;
        do {
            av_packet_unref(packet_.get());
            watchedDemuxer = input_.get();
            complaint.clear();
            code = av_read_frame(input_.get(), packet_.get());
            note(complaint);
            noteProgress();
        } while (code >= 0 && packet_->stream_index != stream_->index);
        if (code < 0 && reached_ > 0 &&
            claimedSeconds() - reached_ > 0.1 + 2 / facts().framesPerSecond) {
            note(cv::format("it ends after %.2f of %.2f seconds", reached_, claimedSeconds()));
        } else if (code < 0 && code != AVERROR_EOF) {
            note(describeAvError(code));
        }
        // The decoder would drop the frames that it holds back where two recordings meet.
        holding_ = code >= 0 && joined_ && (packet_->flags & AV_PKT_FLAG_KEY) != 0;
        joined_ = !holding_ && (joined_ || (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0);
        noteDecoding(
            avcodec_send_packet(codec_.get(), code < 0 || holding_ ? nullptr : packet_.get()));
    }

    // A recording may start between key frames, so errors before its first frame are no damage.
    void noteDecoding(int code) {
        if (code < 0 && code != AVERROR_EOF && decoded_ > 0) {
            note("a frame cannot be decoded");
        }
    }

    bool decode() {
        constexpr int kMostErrors = 1000; // in a row
        for (int errors = 0; errors < kMostErrors;) {
            const int code = avcodec_receive_frame(codec_.get(), frame_.get());
            if (code == AVERROR(EAGAIN)) {
                feed();
            } else if (code == AVERROR_EOF && holding_) {
                holding_ = false;
                avcodec_flush_buffers(codec_.get());
                noteDecoding(avcodec_send_packet(codec_.get(), packet_.get()));
            } else if (code == AVERROR_EOF) {
                break;
            } else if (code < 0) {
                noteDecoding(code);
                errors++;
            } else {
                noteDecoding(frame_->decode_error_flags != 0 ||
                                     (frame_->flags & AV_FRAME_FLAG_CORRUPT) != 0
                                 ? AVERROR_INVALIDDATA
                                 : 0);
                decoded_++;
                return true;
            }
        }
        return false;
    }

    std::string name_, failure_;
    OwnedInput input_;
    AVStream *stream_;
    PictureConverter converter_;
    std::string damage_;
    OwnedCodec codec_;
    OwnedFrame frame_{allocated(av_frame_alloc())};
    OwnedPacket packet_{allocated(av_packet_alloc())};
    int decoded_ = 0;
    double reached_ = 0; // seconds
    bool joined_ = false;
    bool holding_ = false; // packet_, until the decoder is drained
};

} // namespace

std::unique_ptr<FrameSource> openVideo(const std::string &name, bool color,
                                       const std::string &identity) {
    return std::make_unique<Decoder>(name, color, identity);
}

cv::Mat readPlanarTiff(const fs::path &path) { return Decoder(path, true, "").next(); }
