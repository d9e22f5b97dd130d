#include "input/frame_source.hpp"

#include <set>

#include "input/dash.hpp"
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

// Throws unless they are single frames of one sequence. Returns the files that hold their layout.
std::set<fs::path> checkTiffsOf(const std::string &name, const std::vector<fs::path> &files) {
    std::map<char, std::set<std::string>> labels;
    std::set<fs::path> companions;
    for (const fs::path &path : files) {
        std::unique_ptr<TiffFile> file;
        try {
            if (!isTiff(readPart(path, 0, kHeadBytes))) {
                continue;
            }
            file = openTiff(ByteStream(path));
        } catch (const std::runtime_error &) { // reading it will say why
            continue;
        }
        if (file->frames() > 1) {
            throw std::runtime_error(name + " holds the TIFF stack " + path.filename().string() +
                                     ", which is a clip of its own: give one stack, or give the "
                                     "folder to disflow-batch");
        }
        for (const auto &[letter, label] : file->layout().labels) {
            labels[letter].insert(label);
        }
        companions.insert(file->layout().companion);
    }
    Axes axes;
    for (const char letter : {'P', 'T', 'Z', 'C'}) {
        axes.push_back({letter, static_cast<int64_t>(labels[letter].size())});
    }
    if (axes = withoutSingles(axes); hasChannels(axes) || !isOneSequence(axes)) {
        throw std::runtime_error("the files of " + name + " hold " + inWords(axes) +
                                 ": name one sequence by a pattern, such as c0_t%04d.tif");
    }
    companions.erase(fs::path());
    return companions;
}

class ImageList final : public IndexedSource {
public:
    ImageList(const std::string &name, const std::vector<fs::path> &files, const Reading &how)
        : images_(files), how_(how) {
        const std::set<fs::path> companions = checkTiffsOf(name, files);
        editFacts().count = static_cast<int>(files.size());
        editFacts().files = files;
        editFacts().files.insert(editFacts().files.end(), companions.begin(), companions.end());
        editFacts().identity = InputIdentity(facts().files, files);
    }

    [[nodiscard]] std::string nameOf(int index) const override {
        return images_.at(index).string();
    }

private:
    cv::Mat read(int index) override {
        return index < facts().count ? readImage(images_[index], how_) : cv::Mat();
    }

    std::vector<fs::path> images_;
    Reading how_;
};

class TiffStack final : public IndexedSource {
public:
    TiffStack(const ByteStream &bytes, const Reading &how) : name_(bytes.name()) {
        try {
            file_ = openTiff(bytes);
            file_->choose(how);
        } catch (const std::runtime_error &error) {
            throw std::runtime_error("cannot read " + name_ + ": " + error.what());
        }
        editFacts().count = file_->frames();
        if (!file_->layout().companion.empty()) {
            editFacts().files = {file_->layout().companion};
        }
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

std::unique_ptr<FrameSource> openFileOrPipe(const std::string &name, const Reading &how) {
    auto bytes = std::make_unique<ByteStream>(name);
    if (!bytes->canSeek() && needsSeeking(*bytes)) {
        bytes->spool();
    }
    const std::string head = bytes->head(kHeadBytes);
    if (isTiff(head)) {
        return std::make_unique<TiffStack>(*bytes, how);
    }
    if (how.channel) {
        throw hasNoChannels(name);
    }
    refuseAnimatedWebp(head, name);
    const bool isPlaylist = isUsablePlaylist(*bytes);
    auto files = isPlaylist ? filesOfPlaylist(name) : std::vector<fs::path>();
    if (isDash(head)) {
        files = segmentsOfDash(name);
        bytes->join(files);
    }
    auto source = openVideo(std::move(bytes), how.color, isPlaylist && !isDash(head));
    source->editFacts().files = files;
    return source;
}

std::unique_ptr<FrameSource> readableOnce(std::unique_ptr<FrameSource> source) {
    source->editFacts().canReopen = false;
    return source;
}

} // namespace

std::unique_ptr<FrameSource> openFrameSource(const std::string &name, const Reading &how) {
    if (name == "-" || fs::is_fifo(name)) {
        return readableOnce(openFileOrPipe(name, how));
    }
    if (fs::is_directory(name)) {
        return std::make_unique<ImageList>(name, listFrames(name), how);
    }
    if (fs::is_regular_file(name)) {
        auto source = openFileOrPipe(name, how);
        std::vector<fs::path> files = source->facts().files;
        files.insert(files.begin(), name);
        source->editFacts().identity = InputIdentity(files, {name});
        return source;
    }
    if (fs::is_character_file(name) ||
        (!name.empty() && name.size() < 4 &&
         name.find_first_not_of("0123456789") == std::string::npos)) {
        return how.channel ? throw hasNoChannels(name) : readableOnce(openCapture(name, true));
    }
    if (const auto files = expandPattern(name); !files.empty()) {
        return std::make_unique<ImageList>(name, files, how);
    }
    throw std::runtime_error("cannot read " + name + ": no such file or folder");
}
