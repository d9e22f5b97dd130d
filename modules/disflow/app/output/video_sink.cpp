#include <fstream>
#include <set>
#include <utility>

#include "input/video_sources.hpp"
#include "output/flow_sinks.hpp"

namespace {

// Ends every video that we finish, as the padding that its format lets players pass over. Unlike a
// tag, it is not carried into a video that someone makes from ours.
std::string markOf(const fs::path &video) {
    using namespace std::string_literals;
    const std::string words = "written by disflow", extension = extensionOf(video);
    if (extension == ".avi") {
        return "JUNK\x12\0\0\0"s + words;
    }
    return (extension == ".mkv" ? "\xec\x92"s : "\0\0\0\x1a"s + "free") + words;
}

void requireReplaceable(const fs::path &video) {
    const std::string mark = markOf(video);
    if (isTaken(video) && !(fs::is_regular_file(video) &&
                            (fs::is_empty(video) || readEnd(video, mark.size()) == mark))) {
        throw notOurs(video, "remove it, or choose another name");
    }
}

// A video cannot be appended to, so a resumed run first copies the pictures of the partial one.
class VideoSink final : public FlowSink {
public:
    VideoSink(fs::path path, VideoEncoding encoding, Painter painter, const Job &job,
              const InputFiles &inputs)
        : path_(std::move(path)),
          work_(path_.string() + ".partial"),
          partial_(work_ / ("video" + extensionOf(path_))),
          earlier_(work_ / ("earlier" + extensionOf(path_))),
          encoding_(std::move(encoding)),
          painter_(std::move(painter)),
          lock_(work_, path_),
          restarts_(job.restarts()) {
        const auto record = JobRecord::read(work_ / "job");
        for (const fs::path &file : {partial_, earlier_}) {
            inputs.protect(file);
            if (fs::is_symlink(file) || (!record && isTaken(file))) {
                throw notOurs(file, "choose another name");
            }
        }
        yaml_ = job.asYaml(record);
        if (!record) {
            takeOver();
        }
        // One that is there already was left by a run that ended while it copied.
        if (fs::exists(partial_) && !fs::exists(earlier_)) {
            fs::rename(partial_, earlier_);
        }
        if (record && job.continues(*record) && fs::exists(earlier_)) {
            copyPictures(job.mostFlows());
        }
    }

    ~VideoSink() override {
        std::error_code ignored;
        if (fs::exists(earlier_, ignored)) { // this run added nothing
            encoder_.reset();
            fs::rename(earlier_, partial_, ignored);
        } else if (!encoder_) {
            removeWork();
        }
    }
    VideoSink(const VideoSink &) = delete;
    VideoSink &operator=(const VideoSink &) = delete;

    [[nodiscard]] int resumed() const override { return resumed_; }
    void write(const cv::Mat &frame, const cv::Mat &flow) override {
        append(painter_(frame, flow));
        takeOver();
    }

    fs::path finish(bool isDamaged) override {
        encoder_->finish();
        takeOver();
        if (isDamaged && !restarts_ && fs::exists(path_) && !fs::is_empty(path_)) {
            return partial_;
        }
        if (!(std::ofstream(partial_, std::ios::app) << markOf(path_) << std::flush)) {
            throw std::system_error(errno, std::generic_category(),
                                    "cannot write " + partial_.string());
        }
        requireReplaceable(path_);
        fs::rename(partial_, path_);
        removeWork();
        return path_;
    }

private:
    // The earlier run's pictures go only once this one has shown that it can write its own.
    void takeOver() {
        if (!yaml_.empty()) {
            fs::remove(earlier_);
            JobRecord::write(work_ / "job", std::exchange(yaml_, ""));
        }
    }

    void removeWork() const {
        std::error_code ignored;
        for (const fs::path &path : {partial_, work_ / "job", work_}) {
            fs::remove(path, ignored);
        }
    }

    // Leaves out the last picture, which a killed run may have cut short.
    void copyPictures(int most) {
        std::unique_ptr<FrameSource> source;
        try {
            source = openVideo(std::make_unique<ByteStream>(earlier_), true);
        } catch (const std::runtime_error &) { // a killed run leaves some formats unreadable
            return;
        }
        for (cv::Mat picture = source->next(), following;
             resumed_ < most && !picture.empty() && !(following = source->next()).empty();
             picture = following) {
            append(picture);
            resumed_++;
        }
    }

    void append(const cv::Mat &picture) {
        cv::Mat even = picture; // codecs need even sides
        if (picture.rows % 2 + picture.cols % 2 > 0) {
            cv::copyMakeBorder(picture, even, 0, picture.rows % 2, 0, picture.cols % 2,
                               cv::BORDER_REPLICATE | cv::BORDER_ISOLATED);
        }
        if (!encoder_) {
            encoder_ = openEncoder(partial_, encoding_, even.size());
        }
        encoder_->write(even);
    }

    fs::path path_, work_, partial_, earlier_;
    VideoEncoding encoding_;
    Painter painter_;
    FolderLock lock_;
    bool restarts_;
    std::string yaml_; // until it is in the record
    std::unique_ptr<VideoEncoder> encoder_;
    int resumed_ = 0;
};

} // namespace

bool isVideoName(const fs::path &path) {
    return std::set<std::string>{".avi", ".mkv", ".mov", ".mp4"}.count(extensionOf(path)) > 0;
}

std::unique_ptr<FlowSink> openVideoSink(const fs::path &path, const VideoEncoding &encoding,
                                        Painter painter, const Job &job, const InputFiles &inputs) {
    const fs::path video = fs::absolute(path);
    inputs.protect(video);
    requireReplaceable(video);
    if (!fs::is_directory(video.parent_path())) {
        throw std::runtime_error("cannot write " + path.string() + ": its folder does not exist");
    }
    return std::make_unique<VideoSink>(video, encoding, std::move(painter), job, inputs);
}
