#include <cstring>

#include "input/file_kinds.hpp"
#include "input/frame_sizes.hpp"
#include "input/libtiff_page.hpp"
#include "input/libtiff_source.hpp"
#include "input/tiff_file.hpp"
#include "input/turn.hpp"

namespace {

// libtiff only warns of a tag that lies past the file's end, which may be the one for the axes.
thread_local bool lostTag = false;

void noteWarning(const char * /*module*/, const char *format, va_list /*arguments*/) {
    lostTag |= std::strstr(format, "IO error") != nullptr;
}

TIFF *openQuietly(const ByteStream &bytes) {
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(noteWarning);
    lostTag = false;
    return openTiffBytes(bytes);
}

Turn turnOf(int orientation) {
    const auto isOneOf = [&](const char *digits) {
        return orientation >= 1 && orientation <= 8 &&
               std::strchr(digits, '0' + orientation) != nullptr;
    };
    return {isOneOf("5678"), isOneOf("2367"), isOneOf("3478")};
}

bool isGrey(const TiffPage &page) { return page.photometric <= PHOTOMETRIC_MINISBLACK; }

// The tags of the present page as they are stored. libtiff guesses the types of private ones, and
// cannot follow those whose data is longer than their count.
class RawTags {
public:
    explicit RawTags(TIFF *file) : bytes_(sourceOf(file)) {
        constexpr uint64_t kMostTags = 4096;
        const bool isBigEndian = TIFFIsBigEndian(file) != 0;
        const bool isBig = numberOf(read(2, 2), isBigEndian) == TIFF_VERSION_BIG;
        const size_t word = isBig ? 8 : 4, header = isBig ? 8 : 2, entry = 4 + 2 * word;
        const uint64_t start = TIFFCurrentDirOffset(file);
        const std::string entries =
            read(start + header,
                 entry * std::min(numberOf(read(start, header), isBigEndian), kMostTags));
        for (size_t at = 0; at + entry <= entries.size(); at += entry) {
            const auto field = [&](size_t offset, size_t size) {
                return numberOf(entries.substr(at + offset, size), isBigEndian);
            };
            entries_.emplace(field(0, 2), std::pair(field(4, word), field(4 + word, word)));
        }
    }

    [[nodiscard]] int64_t countOf(int tag) const {
        return entries_.count(tag) > 0
                   ? static_cast<int64_t>(std::min<uint64_t>(entries_.at(tag).first, INT_MAX))
                   : 0;
    }

    // For a tag whose data lies outside its entry.
    [[nodiscard]] std::string bytesOf(int tag, size_t count) const {
        constexpr size_t kMostBytes = 1 << 27;
        return entries_.count(tag) > 0 ? read(entries_.at(tag).second, std::min(count, kMostBytes))
                                       : "";
    }

private:
    [[nodiscard]] std::string read(uint64_t start, size_t count) const {
        return bytes_.part(start, count);
    }

    const ByteStream &bytes_;
    std::map<uint64_t, std::pair<uint64_t, uint64_t>> entries_; // a count and an offset
};

class LibtiffFile final : public TiffFile {
public:
    explicit LibtiffFile(const ByteStream &bytes) : file_(openQuietly(bytes), TIFFClose) {
        TIFF *file = file_.get();
        if (file == nullptr || lostTag) {
            throw std::runtime_error("its first page is cut short or damaged");
        }
        first_ = describePage(file);
        const RawTags raw(file);
        StackTags tags{fs::is_regular_file(bytes.name()) ? bytes.name() : "",
                       tagOf(file, TIFFTAG_IMAGEDESCRIPTION, ""),
                       tagOf(file, TIFFTAG_SOFTWARE, ""),
                       {},
                       int64_t{first_.width} * first_.height,
                       first_.samples,
                       [&](int tag) { return raw.countOf(tag); },
                       [&](int tag, size_t count) { return raw.bytesOf(tag, count); }};
        const auto start = static_cast<int64_t>(TIFFGetStrileOffset(file, 0));
        const bool isRaw = tagOf<uint16_t>(file, TIFFTAG_COMPRESSION, 1) == COMPRESSION_NONE &&
                           TIFFIsTiled(file) == 0 && first_.bits % 8 == 0 && first_.bits > 0;
        tags.pages = listPages();
        layout_ = layoutOfStack(tags);
        Axes &axes = layout_.axes;
        auto planes = static_cast<int64_t>(pages_.size());
        if (planes == 1 && !axes.empty() && layout_.mayHaveOneDirectory && isRaw &&
            bytes.size() >= start + 2 * bytesOf(first_)) {
            rawStart_ = start;
            planes = planesOf(axes);
        }
        if (layout_.pages.empty()) {
            axes = fitted(axes, planes, isCut_);
        }
    }

    [[nodiscard]] const StackLayout &layout() const override { return layout_; }
    [[nodiscard]] int frames() const override { return static_cast<int>(framesOf(layout_.axes)); }
    [[nodiscard]] bool isCut() const override { return isCut_; }

    void choose(const Reading &how) override {
        const std::optional<int> channel = how.channel;
        willBeScaled_ = how.willBeScaled;
        requireFrameSize(first_.width, first_.height, willBeScaled_);
        choice_ = choosePlanes(layout_.axes, channel);
        const bool samplesAreChannels = (isGrey(first_) || layout_.samplesAreChannels) &&
                                        first_.samples > (first_.hasAlpha ? 2 : 1);
        if (samplesAreChannels || (channel && !hasChannels(layout_.axes))) {
            Axes all = layout_.axes;
            all.push_back({'C', first_.samples});
            sample_ = requireChannel(hasChannels(layout_.axes) ? std::nullopt : channel,
                                     first_.samples, all);
        }
    }

    cv::Mat read(int frame) override {
        const int64_t plane = choice_.first + frame * choice_.stride;
        const size_t index = rawStart_ ? 0 : pageOf(plane);
        if (index >= pages_.size() || TIFFSetSubDirectory(file_.get(), pages_[index]) == 0) {
            throw std::runtime_error("its page is missing");
        }
        const TiffPage page = describePage(file_.get());
        requireFrameSize(page.width, page.height, willBeScaled_);
        std::vector<cv::Mat> planes =
            rawStart_ ? readPlanesAt(file_.get(), page, *rawStart_ + plane * bytesOf(page))
                      : readPlanes(file_.get(), page);
        if (page.photometric == PHOTOMETRIC_MINISWHITE) {
            planes[0] = planes[0].depth() >= CV_32F ? cv::Mat(-planes[0]) : cv::Mat(~planes[0]);
        }
        return turned(merged(planes, page), turnOf(page.orientation));
    }

private:
    // Past the last page for a plane that has none.
    [[nodiscard]] size_t pageOf(int64_t plane) const {
        const auto found = layout_.pages.find(plane);
        return layout_.pages.empty()          ? plane
               : found == layout_.pages.end() ? SIZE_MAX
                                              : found->second;
    }

    // Thumbnails and transparency masks are no frames.
    std::vector<PageNote> listPages() {
        constexpr int kMicroManager = 51123;
        std::vector<PageNote> notes;
        TIFF *file = file_.get();
        for (bool more = true; more;) {
            const auto kind = tagOf<uint32_t>(file, TIFFTAG_SUBFILETYPE, 0);
            if (pages_.empty() || (kind & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0) {
                pages_.push_back(TIFFCurrentDirOffset(file));
                const RawTags raw(file);
                notes.push_back(noteOfPage(tagOf(file, TIFFTAG_IMAGEDESCRIPTION, ""),
                                           raw.bytesOf(kMicroManager, raw.countOf(kMicroManager))));
            }
            const bool isLast = TIFFLastDirectory(file) != 0;
            more = !isLast && TIFFReadDirectory(file) != 0 && !lostTag;
            isCut_ = !isLast && !more;
        }
        return notes;
    }

    [[nodiscard]] cv::Mat merged(const std::vector<cv::Mat> &planes, const TiffPage &page) const {
        if (sample_ && page.photometric != PHOTOMETRIC_PALETTE) {
            return planes.at(*sample_);
        }
        const bool grey = isGrey(page) || planes.size() < 3;
        if (grey && !page.hasAlpha) {
            return planes[0];
        }
        std::vector<cv::Mat> channels{planes[grey ? 0 : 2], planes[grey ? 0 : 1], planes[0]};
        if (page.hasAlpha) {
            channels.push_back(planes.back());
        }
        cv::Mat picture;
        cv::merge(channels, picture);
        return picture;
    }

    std::unique_ptr<TIFF, void (*)(TIFF *)> file_;
    TiffPage first_{};
    std::vector<uint64_t> pages_;     // their directories' offsets
    std::optional<int64_t> rawStart_; // of a stack with one directory
    StackLayout layout_;
    PlaneChoice choice_{0, 1};
    std::optional<int64_t> sample_;
    bool isCut_ = false, willBeScaled_ = false;
};

} // namespace

std::unique_ptr<TiffFile> openTiff(const ByteStream &bytes) {
    return std::make_unique<LibtiffFile>(bytes);
}

std::string descriptionOfTiff(const fs::path &path) {
    const std::unique_ptr<TIFF, void (*)(TIFF *)> file(openQuietly(ByteStream(path)), TIFFClose);
    return file ? tagOf(file.get(), TIFFTAG_IMAGEDESCRIPTION, "") : "";
}
