#include "input/frame_source.hpp"

#include <opencv2/imgcodecs.hpp>

#include "input/frame_lists.hpp"
#include "input/tiff_structure.hpp"
#include "input/video_sources.hpp"

namespace {

// Frames that can be read in any order.
class IndexedSource : public FrameSource {
public:
    IndexedSource(const std::string &name, size_t count, const std::string &identity) {
        if (count < 2) {
            throw std::runtime_error(
                cv::format("%s holds %zu image(s), but flow needs two", name.c_str(), count));
        }
        editFacts().count = static_cast<int>(count);
        editFacts().identity = identity;
    }

    cv::Mat next() override { return next_ < facts().count ? read(next_++) : cv::Mat(); }
    void skip(int frames) override { next_ += frames; }
    void approach(int index, int /*effort*/) override { next_ = index; }

private:
    virtual cv::Mat read(int index) = 0;

    int next_ = 0;
};

class ImageList final : public IndexedSource {
public:
    ImageList(const std::string &name, const std::vector<fs::path> &files)
        : IndexedSource(name, files.size(), fingerprint(files)), files_(files) {
        editFacts().files = files;
    }

    [[nodiscard]] std::string nameOf(int index) const override { return files_.at(index).string(); }

private:
    cv::Mat read(int index) override {
        cv::Mat frame = readImage(files_[index]);
        size_ = size_.empty() ? frame.size() : size_;
        if (frame.size() != size_) { // unlike in a video, it is most likely a stray file
            throw std::runtime_error(cv::format(
                "size mismatch: %s is %dx%d, but the frames before it are %dx%d",
                nameOf(index).c_str(), frame.cols, frame.rows, size_.width, size_.height));
        }
        return frame;
    }

    std::vector<fs::path> files_;
    cv::Size size_;
};

class TiffStack final : public IndexedSource {
public:
    explicit TiffStack(const std::string &name)
        : IndexedSource(name, cv::imcount(name), fingerprint({name})), name_(name) {
        if (isPlanarTiff(name)) {
            throw std::runtime_error("cannot read " + name +
                                     ": a stack's colours must be interleaved, not planar");
        }
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return cv::format("page %d of %s", index, name_.c_str());
    }
    [[nodiscard]] std::string damage() const override {
        return isTruncatedTiff(name_) ? "its list of pages is cut short" : "";
    }

private:
    cv::Mat read(int index) override {
        constexpr int kPagesAtOnce = 16; // each reading walks through all the pages before
        if (index < first_ || index >= first_ + static_cast<int>(pages_.size())) {
            first_ = index;
            pages_.clear();
            cv::imreadmulti(name_, pages_, index, kPagesAtOnce,
                            cv::IMREAD_ANYDEPTH | cv::IMREAD_ANYCOLOR);
        }
        if (pages_.empty()) {
            throw std::runtime_error("cannot read " + nameOf(index) + ": it is damaged");
        }
        return pages_[index - first_];
    }

    std::string name_;
    std::vector<cv::Mat> pages_;
    int first_ = 0;
};

} // namespace

// Records of jobs hold it, so it must never change.
std::string fingerprint(const std::vector<fs::path> &files) {
    std::string facts;
    for (const fs::path &file : files) {
        facts += file.filename().string() + " " + std::to_string(fs::file_size(file)) + " " +
                 std::to_string(fs::last_write_time(file).time_since_epoch().count());
    }
    return std::to_string(hashOf(facts));
}

std::unique_ptr<FrameSource> openFrameSource(const std::string &name, bool color) {
    const std::string once = "live at " + std::to_string(cv::getTickCount());
    if (name == "-" || fs::is_fifo(name)) {
        return openVideo(name, color, once);
    }
    if (fs::is_directory(name)) {
        return std::make_unique<ImageList>(name, listFrames(name));
    }
    if (fs::is_regular_file(name)) {
        const bool isTiff = extensionOf(name) == ".tif" || extensionOf(name) == ".tiff";
        return isTiff ? std::make_unique<TiffStack>(name)
                      : openVideo(name, color, fingerprint({name}));
    }
    if (fs::is_character_file(name) ||
        (!name.empty() && name.size() < 4 &&
         name.find_first_not_of("0123456789") == std::string::npos)) {
        return openCapture(name, true, once);
    }
    if (const auto files = expandPattern(name); !files.empty()) {
        return std::make_unique<ImageList>(name, files);
    }
    throw std::runtime_error("cannot read " + name + ": no such file or folder");
}
