#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <utility>

#include "ffmpeg_handles.hpp"
#include "output/video_encoder.hpp"

namespace {

void closeOutput(AVFormatContext **output) {
    avio_closep(&(*output)->pb);
    avformat_free_context(*output);
}

std::vector<std::string> encodersFor(const fs::path &path) {
    if (extensionOf(path) == ".mp4") {
        return {"libx264", "libopenh264", "mpeg4"};
    }
    return {extensionOf(path) == ".avi" ? "mjpeg" : "mpeg4"};
}

class Encoder final : public VideoEncoder {
public:
    Encoder(const fs::path &path, const VideoEncoding &encoding, cv::Size size)
        : failure_("cannot write " + path.string()) {
        av_log_set_level(AV_LOG_QUIET);
        AVFormatContext *output = nullptr;
        checked(avformat_alloc_output_context2(&output, nullptr, nullptr, path.c_str()), failure_);
        output_.reset(output);
        const auto names = encoding.codec.empty() ? encodersFor(path) : std::vector{encoding.codec};
        if (std::none_of(names.begin(), names.end(), [&](const std::string &name) {
                return openCodec(name, encoding, size);
            })) {
            throw std::runtime_error(failure_ + ": FFmpeg has no encoder " + names.back() +
                                     " for pictures of this kind");
        }
        stream_ = allocated(avformat_new_stream(output, nullptr));
        stream_->time_base = codec_->time_base;
        stream_->sample_aspect_ratio = codec_->sample_aspect_ratio;
        stream_->avg_frame_rate = codec_->framerate;
        checked(avcodec_parameters_from_context(stream_->codecpar, codec_.get()), failure_);
        checked(avio_open(&output->pb, ("file:" + path.string()).c_str(), AVIO_FLAG_WRITE),
                failure_);
        checked(avformat_write_header(output, nullptr), failure_);
    }

    ~Encoder() override {
        try {
            close();
        } catch (const std::exception &error) {
            std::fprintf(stderr, "disflow: %s\n", error.what());
        }
    }
    Encoder(const Encoder &) = delete;
    Encoder &operator=(const Encoder &) = delete;

    void write(const cv::Mat &picture) override {
        const OwnedFrame frame(allocated(av_frame_alloc()));
        frame->format = codec_->pix_fmt;
        frame->width = picture.cols;
        frame->height = picture.rows;
        frame->pts = written_++;
        frame->quality = codec_->global_quality;
        cv::cvtColor(picture, planes_, cv::COLOR_BGR2YUV_I420);
        const ptrdiff_t pixels = picture.size().area();
        if (codec_->pix_fmt == AV_PIX_FMT_YUVJ420P) { // JPEG's levels run from 0 to 255
            cv::Mat luma = planes_.rowRange(0, picture.rows);
            cv::Mat chroma = planes_.rowRange(picture.rows, planes_.rows);
            luma.convertTo(luma, CV_8U, 255.0 / 219, -16 * 255.0 / 219);
            chroma.convertTo(chroma, CV_8U, 255.0 / 224, 128 - 128 * 255.0 / 224);
        }
        for (int plane = 0; plane < 3; plane++) { // the encoder copies what it does not own
            frame->data[plane] =
                planes_.data + (plane == 0 ? 0 : pixels + (plane - 1) * pixels / 4);
            frame->linesize[plane] = plane == 0 ? picture.cols : picture.cols / 2;
        }
        encode(frame.get());
    }

    void finish() override { close(); }

private:
    bool openCodec(const std::string &name, const VideoEncoding &encoding, cv::Size size) {
        constexpr int kFinestTimeBase = 65535; // MPEG-4's
        constexpr int kFinestPixelShape = 255; // MPEG-4's
        constexpr int kQuantizer = 3;
        const AVCodec *encoder = avcodec_find_encoder_by_name(name.c_str());
        if (encoder == nullptr || encoder->type != AVMEDIA_TYPE_VIDEO) {
            return false;
        }
        codec_.reset(allocated(avcodec_alloc_context3(encoder)));
        codec_->width = size.width;
        codec_->height = size.height;
        codec_->pix_fmt = name == "mjpeg" ? AV_PIX_FMT_YUVJ420P : AV_PIX_FMT_YUV420P;
        codec_->colorspace = AVCOL_SPC_SMPTE170M;
        codec_->framerate = av_d2q(encoding.framesPerSecond, kFinestTimeBase);
        codec_->sample_aspect_ratio = av_d2q(encoding.pixelShape, kFinestPixelShape);
        codec_->time_base = av_inv_q(codec_->framerate);
        codec_->thread_count = name == "libx264" ? cv::getNumThreads() : 1;
        AVDictionary *options = nullptr;
        if (name == "libx264") {
            av_dict_set(&options, "preset", "superfast", 0);
        } else {
            av_dict_set(&options, "huffman", "default",
                        0); // tables of its own would take a second pass
            codec_->flags |= AV_CODEC_FLAG_QSCALE;
            codec_->global_quality = kQuantizer * FF_QP2LAMBDA;
        }
        if ((output_->oformat->flags & AVFMT_GLOBALHEADER) != 0) {
            codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
        }
        const int code = avcodec_open2(codec_.get(), encoder, &options);
        av_dict_free(&options);
        return code >= 0;
    }

    void encode(const AVFrame *frame) {
        checked(avcodec_send_frame(codec_.get(), frame), failure_);
        for (int code = 0;
             (code = avcodec_receive_packet(codec_.get(), packet_.get())) != AVERROR(EAGAIN) &&
             code != AVERROR_EOF;) {
            checked(code, failure_);
            packet_->duration = 1;
            av_packet_rescale_ts(packet_.get(), codec_->time_base, stream_->time_base);
            checked(av_interleaved_write_frame(output_.get(), packet_.get()), failure_);
        }
    }

    void close() {
        if (!std::exchange(closed_, true)) {
            encode(nullptr);
            checked(av_write_trailer(output_.get()), failure_);
            checked(avio_closep(&output_->pb), failure_);
        }
    }

    std::string failure_;
    Owned<AVFormatContext, closeOutput> output_;
    OwnedCodec codec_;
    OwnedPacket packet_{allocated(av_packet_alloc())};
    AVStream *stream_ = nullptr;
    cv::Mat planes_;
    int64_t written_ = 0;
    bool closed_ = false;
};

} // namespace

std::unique_ptr<VideoEncoder> openEncoder(const fs::path &path, const VideoEncoding &encoding,
                                          cv::Size size) {
    return std::make_unique<Encoder>(path, encoding, size);
}
