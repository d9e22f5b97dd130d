// A video's frames up to the first one that is damaged or missing, so that no pair spans a gap.
#include <algorithm>
#include <deque>

#include "input/ffmpeg_demuxer.hpp"
#include "input/ffmpeg_pictures.hpp"
#include "input/video_sources.hpp"

namespace {

OwnedCodec openCodec(const AVCodecParameters &parameters, const std::string &name) {
    const std::string failure =
        "cannot read " + name + ": FFmpeg cannot decode " + avcodec_get_name(parameters.codec_id);
    const AVCodec *decoder = avcodec_find_decoder(parameters.codec_id);
    checked(decoder == nullptr ? AVERROR_DECODER_NOT_FOUND : 0, failure);
    OwnedCodec codec(allocated(avcodec_alloc_context3(decoder)));
    checked(avcodec_parameters_to_context(codec.get(), &parameters), failure);
    codec->thread_count = cv::getNumThreads() > 2 ? std::min(cv::getNumThreads(), 16) : 1;
    checked(avcodec_open2(codec.get(), decoder, nullptr), failure);
    return codec;
}

// Tells a missing frame from the uneven pace of an intact video. Times are in seconds.
class Pace {
public:
    explicit Pace(double usual) : longest_(usual) {}

    // A long interval counts as a gap only while there is a reason for doubt.
    bool isGap(double time, bool inDoubt, bool isDamaged) {
        constexpr double kLongerThanEver = 1.5;
        constexpr double kNewRecording = 10;
        const double interval = time - last_;
        const bool isFirst = isFirst_;
        last_ = time;
        isFirst_ = false;
        if (std::isnan(interval)) {
            return isDamaged && !isFirst;
        }
        if (inDoubt && interval > kLongerThanEver * longest_) {
            return isDamaged || interval < kNewRecording;
        }
        longest_ = std::max(longest_, interval);
        return false;
    }

private:
    double longest_, last_ = NAN;
    bool isFirst_ = true;
};

class Decoder final : public FrameSource {
public:
    Decoder(std::string name, std::unique_ptr<ByteStream> bytes, bool isPlaylist, bool color)
        : name_(std::move(name)),
          demuxer_(std::move(bytes), isPlaylist),
          codec_(openCodec(*demuxer_.stream().codecpar, name_)),
          converter_(demuxer_.stream(), color),
          run_{Pace(usualInterval())} {
        Facts &facts = editFacts();
        facts.count = static_cast<int>(std::clamp(demuxer_.claimedFrames() + 0.5, 0.0, 1e9));
        facts.framesPerSecond = demuxer_.framesPerSecond();
        facts.hasFullRange = true;
        const double shape = av_q2d(demuxer_.pixelShape());
        if (shape > 0 && decodeMore()) {
            facts.pixelShape =
                converter_.turnOf(*run_.ready.front()).transposes ? 1 / shape : shape;
        }
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return cv::format("frame %d of %s", index, name_.c_str());
    }

    [[nodiscard]] std::string damage() const override {
        const std::string &fault = demuxer_.fault().empty() ? run_.fault : demuxer_.fault();
        return isExhausted_ && !fault.empty()
                   ? cv::format("%s, after %d frames", fault.c_str(), position_)
                   : "";
    }

    cv::Mat next() override { return advance() ? converter_.convert(*frame_) : cv::Mat(); }

    void skip(int frames) override {
        while (frames-- > 0 && advance()) {
            converter_.turnOf(*frame_);
        }
    }

    void approach(int index, int effort) override {
        const AVStream &stream = demuxer_.stream();
        const int64_t start = stream.start_time == AV_NOPTS_VALUE ? 0 : stream.start_time;
        const double ticksPerFrame = 1 / (facts().framesPerSecond * av_q2d(stream.time_base));
        const int64_t time = start + static_cast<int64_t>(index * ticksPerFrame);
        if (index - position_ > effort && demuxer_.seek(frame_->best_effort_timestamp, time)) {
            avcodec_flush_buffers(codec_.get());
            run_ = Run{Pace(usualInterval())};
        }
        for (int i = 0;
             i < effort && position_ < index && advance() && frame_->best_effort_timestamp < time;
             i++) {
        }
    }

private:
    // The state of decoding since the start or the last seek.
    struct Run {
        Pace pace;
        std::deque<OwnedFrame> ready{};
        // Until the next frame that is no B-frame has come out whole: B-frames are made from it,
        // and a hole that destroys its header began unnoticed in the frame before.
        std::deque<OwnedFrame> waiting{};
        OwnedPacket afterJoin{}; // waits until the decoder is drained
        std::string fault{};
        bool hasFrames = false, inDoubt = false, isJoined = false, ended = false;
    };

    [[nodiscard]] double usualInterval() const {
        const double average = av_q2d(demuxer_.stream().avg_frame_rate);
        return 1 / std::min(demuxer_.framesPerSecond(), average > 0 ? average : INFINITY);
    }

    void send(const AVPacket *packet) {
        const bool isKey = packet != nullptr && (packet->flags & AV_PKT_FLAG_KEY) != 0;
        if (const int code = avcodec_send_packet(codec_.get(), packet);
            code < 0 && code != AVERROR_EOF) {
            noteFailure(isKey);
        }
    }

    // A recording may start between key frames, so errors before its first frame are no damage.
    void noteFailure(bool atKey) {
        run_.inDoubt = true;
        if (run_.hasFrames || (atKey && !demuxer_.isJoinable())) {
            run_.fault = "a frame cannot be decoded";
        }
    }

    void feed() {
        OwnedPacket packet = run_.fault.empty() ? demuxer_.next() : nullptr;
        const int flags = packet ? packet->flags : 0;
        // The decoder would drop the frames that it holds back where two recordings meet.
        if (run_.isJoined && (flags & AV_PKT_FLAG_KEY) != 0) {
            run_.isJoined = false;
            run_.afterJoin.swap(packet);
        }
        run_.isJoined |= (flags & AV_PKT_FLAG_CORRUPT) != 0;
        run_.inDoubt |= demuxer_.hasBreaks() || (!packet && demuxer_.isJoinable());
        send(packet.get());
    }

    void release() {
        std::move(run_.waiting.begin(), run_.waiting.end(), std::back_inserter(run_.ready));
        run_.waiting.clear();
    }

    void accept(OwnedFrame frame) {
        constexpr size_t kMostWaiting = 16;
        const bool isDamaged = !run_.fault.empty() || !demuxer_.fault().empty();
        const double time = frame->pts == AV_NOPTS_VALUE ? NAN
                                                         : static_cast<double>(frame->pts) *
                                                               av_q2d(demuxer_.stream().time_base);
        if (frame->decode_error_flags != 0 || (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0) {
            run_.ended = run_.hasFrames || frame->pict_type == AV_PICTURE_TYPE_I;
            run_.fault = run_.ended ? "a frame cannot be decoded" : run_.fault;
            run_.waiting.resize(std::min<size_t>(run_.waiting.size(), 1));
            release();
        } else if (run_.pace.isGap(time, run_.inDoubt || isDamaged, isDamaged)) {
            run_.ended = true;
            if (run_.fault.empty()) {
                run_.fault = "frames are missing";
                release();
            }
        } else {
            if (frame->pict_type != AV_PICTURE_TYPE_B || run_.waiting.size() > kMostWaiting) {
                release();
            }
            run_.waiting.push_back(std::move(frame));
            run_.hasFrames = true;
        }
    }

    // Returns whether a frame is ready.
    bool decodeMore() {
        constexpr int kMostErrors = 1000; // in a row
        for (int errors = 0; run_.ready.empty() && !run_.ended && errors < kMostErrors;) {
            OwnedFrame frame(allocated(av_frame_alloc()));
            const int code = avcodec_receive_frame(codec_.get(), frame.get());
            if (code == AVERROR(EAGAIN)) {
                feed();
            } else if (code == AVERROR_EOF && run_.afterJoin) {
                avcodec_flush_buffers(codec_.get());
                send(OwnedPacket(std::move(run_.afterJoin)).get());
            } else if (code == AVERROR_EOF) {
                run_.ended = true;
                if (run_.fault.empty()) {
                    release();
                }
            } else if (code < 0) {
                noteFailure(false);
                errors++;
            } else {
                accept(std::move(frame));
            }
        }
        return !run_.ready.empty();
    }

    bool advance() {
        isExhausted_ = !decodeMore();
        if (!isExhausted_) {
            frame_ = std::move(run_.ready.front());
            run_.ready.pop_front();
            position_++;
        }
        return !isExhausted_;
    }

    std::string name_;
    Demuxer demuxer_;
    OwnedCodec codec_;
    PictureConverter converter_;
    Run run_;
    OwnedFrame frame_{allocated(av_frame_alloc())};
    int position_ = 0;
    bool isExhausted_ = false;
};

} // namespace

std::unique_ptr<FrameSource> openVideo(std::unique_ptr<ByteStream> bytes, bool color,
                                       bool isPlaylist) {
    const std::string name = bytes->name();
    return std::make_unique<Decoder>(name, std::move(bytes), isPlaylist, color);
}
