#include "output/flow_sinks.hpp"

#include <algorithm>
#include <set>

#include "input/video_sources.hpp"
#include "output/video_encoder.hpp"

namespace {

class FolderSink final : public FlowSink {
public:
    FolderSink(fs::path folder, FlowFormat format, const Job &job)
        : folder_(std::move(folder)), format_(std::move(format)) {
        fs::create_directories(folder_);
        const fs::path record = folder_ / ".disflow-job";
        if (!job.continues(record)) {
            clear(job.restarts() && fs::exists(record));
            job.record(record);
        }
        while (fs::exists(pathsOf(next_).back())) { // each was written whole, and in that order
            next_++;
        }
        resumed_ = next_;
    }

    [[nodiscard]] int resumed() const override { return resumed_; }
    void write(const cv::Mat &frame, const cv::Mat &flow) override {
        format_.write(pathsOf(next_++), frame, flow);
    }
    void finish() override {}

private:
    [[nodiscard]] std::vector<fs::path> pathsOf(int index) const {
        std::vector<fs::path> paths;
        for (const std::string &prefix : format_.prefixes) {
            paths.push_back(folder_ / cv::format("%s%0*d%s", prefix.c_str(), format_.digits, index,
                                                 format_.extension.c_str()));
        }
        return paths;
    }

    [[nodiscard]] bool isNumbered(const fs::path &path) const {
        const std::string stem = path.stem().string();
        return path.extension() == format_.extension &&
               std::any_of(format_.prefixes.begin(), format_.prefixes.end(),
                           [&](const std::string &prefix) {
                               return stem.rfind(prefix, 0) == 0 &&
                                      stem.size() >= prefix.size() + format_.digits &&
                                      stem.find_first_not_of("0123456789", prefix.size()) ==
                                          std::string::npos;
                           });
    }

    // Removes numbered files, but only those of a run of this command.
    void clear(bool allowed) const {
        std::vector<fs::path> old;
        for (const fs::path &path : fs::directory_iterator(folder_)) {
            if (isNumbered(path)) {
                old.push_back(path);
            }
        }
        if (!old.empty() && !allowed) {
            throw std::runtime_error(
                folder_.string() +
                " holds files of another input or other settings: choose another folder, "
                "or pass --restart if this command wrote them");
        }
        for (const fs::path &path : old) {
            fs::remove(path);
        }
    }

    fs::path folder_;
    FlowFormat format_;
    int next_ = 0;
    int resumed_ = 0;
};

// A video cannot be appended to, so a resumed run first copies the pictures of the partial one.
class VideoSink final : public FlowSink {
public:
    VideoSink(fs::path path, std::string codec, double rate, Painter painter, const Job &job)
        : path_(std::move(path)),
          work_(path_.string() + ".partial"),
          partial_(work_ / ("video" + extensionOf(path_))),
          codec_(std::move(codec)),
          rate_(rate),
          painter_(std::move(painter)) {
        const fs::path earlier = work_ / ("earlier" + extensionOf(path_));
        fs::create_directory(work_);
        if (job.continues(work_ / "job") && fs::exists(partial_)) {
            fs::rename(partial_, earlier);
            copyPictures(earlier);
        }
        fs::remove(earlier);
        job.record(work_ / "job");
    }

    ~VideoSink() override {
        if (!encoder_) {
            removeWork();
        }
    }
    VideoSink(const VideoSink &) = delete;
    VideoSink &operator=(const VideoSink &) = delete;

    [[nodiscard]] int resumed() const override { return resumed_; }
    void write(const cv::Mat &frame, const cv::Mat &flow) override {
        append(painter_(frame, flow));
    }

    void finish() override {
        encoder_->finish();
        fs::rename(partial_, path_);
        removeWork();
    }

private:
    void removeWork() const {
        std::error_code ignored;
        for (const fs::path &path : {partial_, work_ / "job", work_}) {
            fs::remove(path, ignored);
        }
    }

    // Leaves out the last picture, which a killed run may have cut short.
    void copyPictures(const fs::path &from) {
        std::unique_ptr<FrameSource> source;
        try {
            source = openVideo(from, true, "");
        } catch (const std::runtime_error &) { // a killed run leaves some formats unreadable
            return;
        }
        for (cv::Mat picture = source->next(), following;
             !picture.empty() && !(following = source->next()).empty(); picture = following) {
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
            encoder_ = openEncoder(partial_, codec_, rate_, even.size());
        }
        encoder_->write(even);
    }

    fs::path path_, work_, partial_;
    std::string codec_;
    double rate_;
    Painter painter_;
    std::unique_ptr<VideoEncoder> encoder_;
    int resumed_ = 0;
};

} // namespace

std::unique_ptr<FlowSink> openFolderSink(const fs::path &folder, FlowFormat format,
                                         const Job &job) {
    return std::make_unique<FolderSink>(folder, std::move(format), job);
}

bool isVideoName(const fs::path &path) {
    return std::set<std::string>{".avi", ".mkv", ".mov", ".mp4"}.count(extensionOf(path)) > 0;
}

std::unique_ptr<FlowSink> openVideoSink(const fs::path &path, const std::string &codec,
                                        double framesPerSecond, Painter painter, const Job &job) {
    return std::make_unique<VideoSink>(fs::absolute(path), codec, framesPerSecond,
                                       std::move(painter), job);
}
