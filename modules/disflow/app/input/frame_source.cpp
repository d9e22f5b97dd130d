#include "input/frame_source.hpp"

#include "input/file_kinds.hpp"
#include "input/frame_lists.hpp"
#include "input/playlists.hpp"
#include "input/tiff_file.hpp"
#include "input/video_sources.hpp"

namespace {

// Frames that can be read in any order. The first one that cannot be read ends them.
class IndexedSource : public FrameSource {
public:
    [[nodiscard]] std::string damage() const override { return damage_; }

    cv::Mat next() override {
        cv::Mat frame;
        try {
            frame = read(next_++);
        } catch (const std::runtime_error &error) {
            damage_ = error.what();
        }
        size_ = size_.empty() ? frame.size() : size_;
        if (!frame.empty() && frame.size() != size_) { // unlike in a video, most likely a stray
            throw std::runtime_error(cv::format(
                "size mismatch: %s is %dx%d, but the frames before it are %dx%d",
                nameOf(next_ - 1).c_str(), frame.cols, frame.rows, size_.width, size_.height));
        }
        return frame;
    }

    void skip(int frames) override { next_ += frames; }
    void approach(int index, int /*effort*/) override { next_ = index; }

private:
    // Empty past the last.
    virtual cv::Mat read(int index) = 0;

    std::string damage_;
    cv::Size size_;
    int next_ = 0;
};

class ImageList final : public IndexedSource {
public:
    ImageList(const std::string &name, const std::vector<fs::path> &files,
              std::optional<int> channel)
        : channel_(channel) {
        if (const auto stack = std::find_if(files.begin(), files.end(), isStack);
            stack != files.end()) {
            throw std::runtime_error(name + " holds the TIFF stack " + stack->filename().string() +
                                     ", which is a clip of its own: give one stack, or give the "
                                     "folder to disflow-batch");
        }
        editFacts().count = static_cast<int>(files.size());
        editFacts().files = files;
        editFacts().identity = fingerprint(files);
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return facts().files.at(index).string();
    }

private:
    cv::Mat read(int index) override {
        return index < facts().count ? readImage(facts().files[index], channel_) : cv::Mat();
    }

    std::optional<int> channel_;
};

class TiffStack final : public IndexedSource {
public:
    TiffStack(const ByteStream &bytes, std::optional<int> channel) : name_(bytes.name()) {
        try {
            file_ = openTiff(bytes.path());
            file_->choose(channel);
        } catch (const std::runtime_error &error) {
            throw std::runtime_error("cannot read " + name_ + ": " + error.what());
        }
        editFacts().count = file_->frames();
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return cv::format("frame %d of %s", index, name_.c_str());
    }

private:
    cv::Mat read(int index) override {
        try {
            if (index >= facts().count && file_->isCut()) {
                throw std::runtime_error("the list of pages is cut short");
            }
            return index < facts().count ? file_->read(index) : cv::Mat();
        } catch (const std::runtime_error &error) {
            throw std::runtime_error(cv::format("frame %d: %s", index, error.what()));
        }
    }

    std::string name_;
    std::unique_ptr<TiffFile> file_;
};

std::unique_ptr<FrameSource> openFileOrPipe(const std::string &name, bool color,
                                            std::optional<int> channel) {
    auto bytes = std::make_unique<ByteStream>(name);
    if (!bytes->canSeek() && needsSeeking(*bytes)) {
        bytes->spool();
    }
    const std::string head = bytes->head(kHeadBytes);
    if (isTiff(head)) {
        return std::make_unique<TiffStack>(*bytes, channel);
    }
    if (channel) {
        throw hasNoChannels(name);
    }
    refuseAnimatedWebp(head, name);
    const bool isPlaylist = isUsablePlaylist(*bytes);
    const auto files = isPlaylist ? filesOfPlaylist(name) : std::vector<fs::path>();
    auto source = openVideo(std::move(bytes), color, isPlaylist);
    source->editFacts().files = files;
    return source;
}

std::unique_ptr<FrameSource> readableOnce(std::unique_ptr<FrameSource> source) {
    source->editFacts().canReopen = false;
    source->editFacts().identity = "live at " + std::to_string(cv::getTickCount());
    return source;
}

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

std::unique_ptr<FrameSource> openFrameSource(const std::string &name, bool color,
                                             std::optional<int> channel) {
    if (name == "-" || fs::is_fifo(name)) {
        return readableOnce(openFileOrPipe(name, color, channel));
    }
    if (fs::is_directory(name)) {
        return std::make_unique<ImageList>(name, listFrames(name), channel);
    }
    if (fs::is_regular_file(name)) {
        auto source = openFileOrPipe(name, color, channel);
        source->editFacts().identity = fingerprint({name});
        return source;
    }
    if (fs::is_character_file(name) ||
        (!name.empty() && name.size() < 4 &&
         name.find_first_not_of("0123456789") == std::string::npos)) {
        return channel ? throw hasNoChannels(name) : readableOnce(openCapture(name, true));
    }
    if (const auto files = expandPattern(name); !files.empty()) {
        return std::make_unique<ImageList>(name, files, channel);
    }
    throw std::runtime_error("cannot read " + name + ": no such file or folder");
}
