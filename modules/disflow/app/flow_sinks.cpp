#include "flow_sinks.hpp"

#include <opencv2/disflow.hpp>
#include <opencv2/videoio.hpp>
#include <set>

namespace {

class FolderSink final : public FlowSink {
public:
    FolderSink(fs::path folder, std::string extension, const Job &job)
        : folder_(std::move(folder)), extension_(std::move(extension)) {
        fs::create_directories(folder_);
        const fs::path record = folder_ / ".disflow-job";
        if (!job.continues(record)) {
            clear(job.restarts() && fs::exists(record));
            job.record(record);
        }
        while (fs::exists(pathOf(next_))) { // each was written whole
            next_++;
        }
        resumed_ = next_;
    }

    [[nodiscard]] int resumed() const override { return resumed_; }
    void write(const cv::Mat & /*frame*/, const cv::Mat &flow) override {
        cv::disflow::writeField(pathOf(next_++), flow);
    }
    void finish() override {}

private:
    [[nodiscard]] fs::path pathOf(int index) const {
        return folder_ / (cv::format("%06d", index) + extension_);
    }

    // Removes numbered files, but only those of a run of this command.
    void clear(bool allowed) const {
        std::vector<fs::path> old;
        for (const fs::path &path : fs::directory_iterator(folder_)) {
            if (path.extension() == extension_ && path.stem().string().size() >= 6 &&
                path.stem().string().find_first_not_of("0123456789") == std::string::npos) {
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
    std::string extension_;
    int next_ = 0;
    int resumed_ = 0;
};

// A video cannot be appended to, so a resumed run first copies the pictures of the partial one.
class VideoSink final : public FlowSink {
public:
    VideoSink(fs::path path, double rate, Painter painter, const Job &job)
        : path_(std::move(path)),
          work_(path_.string() + ".partial"),
          partial_(work_ / ("video" + extensionOf(path_))),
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
        if (written_ == 0) {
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
        writer_.release();
        // The writer reports no errors, not even a full disk.
        if (cv::VideoCapture(partial_, cv::CAP_FFMPEG).get(cv::CAP_PROP_FRAME_COUNT) < written_) {
            throw std::runtime_error("writing " + partial_.string() + " failed: is the disk full?");
        }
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
        cv::VideoCapture capture(from, cv::CAP_FFMPEG);
        cv::Mat picture, following;
        for (capture.read(picture); !picture.empty() && capture.read(following);
             cv::swap(picture, following)) {
            append(picture);
            resumed_++;
        }
    }

    void append(const cv::Mat &picture) {
        cv::Mat even; // codecs need even sides
        cv::copyMakeBorder(picture, even, 0, picture.rows % 2, 0, picture.cols % 2,
                           cv::BORDER_REPLICATE);
        if (written_ == 0 && !writer_.open(partial_, cv::CAP_FFMPEG, codec(), rate_, even.size())) {
            throw std::runtime_error("cannot write " + path_.string() +
                                     ": OpenCV has no encoder for it");
        }
        writer_.write(even);
        written_++;
    }

    [[nodiscard]] int codec() const {
        const std::string name = extensionOf(path_) == ".avi" ? "MJPG" : "mp4v";
        return cv::VideoWriter::fourcc(name[0], name[1], name[2], name[3]);
    }

    fs::path path_, work_, partial_;
    double rate_;
    Painter painter_;
    cv::VideoWriter writer_;
    int written_ = 0;
    int resumed_ = 0;
};

} // namespace

std::unique_ptr<FlowSink> openFolderSink(const fs::path &folder, const std::string &extension,
                                         const Job &job) {
    return std::make_unique<FolderSink>(folder, extension, job);
}

bool isVideoName(const fs::path &path) {
    return std::set<std::string>{".avi", ".mkv", ".mov", ".mp4"}.count(extensionOf(path)) > 0;
}

std::unique_ptr<FlowSink> openVideoSink(const fs::path &path, double framesPerSecond,
                                        Painter painter, const Job &job) {
    return std::make_unique<VideoSink>(fs::absolute(path), framesPerSecond, std::move(painter),
                                       job);
}
