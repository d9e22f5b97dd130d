#include <cstring>

#include "input/libtiff_page.hpp"
#include "input/stack_axes.hpp"
#include "input/tiff_file.hpp"
#include "input/turn.hpp"

namespace {

// libtiff only warns of a tag that lies past the file's end, which may be the one for the axes.
thread_local bool lostTag = false;

void noteWarning(const char * /*module*/, const char *format, va_list /*arguments*/) {
    lostTag |= std::strstr(format, "IO error") != nullptr;
}

TIFF *openQuietly(const fs::path &path) {
    TIFFSetErrorHandler(nullptr);
    TIFFSetWarningHandler(noteWarning);
    lostTag = false;
    return TIFFOpen(path.c_str(), "rm"); // not mapped, since a file that shrinks would be a crash
}

Turn turnOf(int orientation) {
    const auto isOneOf = [&](const char *digits) {
        return orientation >= 1 && orientation <= 8 &&
               std::strchr(digits, '0' + orientation) != nullptr;
    };
    return {isOneOf("5678"), isOneOf("2367"), isOneOf("3478")};
}

bool isGrey(const TiffPage &page) { return page.photometric <= PHOTOMETRIC_MINISBLACK; }

class LibtiffFile final : public TiffFile {
public:
    explicit LibtiffFile(const fs::path &path) : file_(openQuietly(path), TIFFClose) {
        TIFF *file = file_.get();
        if (file == nullptr || lostTag) {
            throw std::runtime_error("its first page is cut short or damaged");
        }
        first_ = describePage(file);
        const std::string text = tagOf(file, TIFFTAG_IMAGEDESCRIPTION, "");
        const auto start = static_cast<int64_t>(TIFFGetStrileOffset(file, 0));
        const bool isRaw = tagOf<uint16_t>(file, TIFFTAG_COMPRESSION, 1) == COMPRESSION_NONE &&
                           TIFFIsTiled(file) == 0 && first_.bits % 8 == 0 && first_.bits > 0;
        listPages();
        auto planes = static_cast<int64_t>(pages_.size());
        const Description description =
            parseDescription(text, planes, int64_t{first_.width} * first_.height, first_.samples);
        if (planes == 1 && !description.axes.empty() && description.mayHaveOneDirectory && isRaw &&
            static_cast<int64_t>(fs::file_size(path)) >= start + 2 * bytesOf(first_)) {
            rawStart_ = start;
            planes = planesOf(description.axes);
        }
        axes_ = fitted(description.axes, planes, isCut_);
    }

    [[nodiscard]] int frames() const override { return static_cast<int>(framesOf(axes_)); }
    [[nodiscard]] bool isCut() const override { return isCut_; }

    void choose(std::optional<int> channel) override {
        choice_ = choosePlanes(axes_, channel);
        const bool samplesAreChannels =
            isGrey(first_) && first_.samples > (first_.hasAlpha ? 2 : 1);
        if (samplesAreChannels || (channel && !hasChannels(axes_))) {
            Axes all = axes_;
            all.push_back({'C', first_.samples});
            sample_ =
                requireChannel(hasChannels(axes_) ? std::nullopt : channel, first_.samples, all);
        }
    }

    cv::Mat read(int frame) override {
        const int64_t plane = choice_.first + frame * choice_.stride;
        const size_t index = rawStart_ ? 0 : plane;
        if (index >= pages_.size() || TIFFSetSubDirectory(file_.get(), pages_[index]) == 0) {
            throw std::runtime_error("its page is missing");
        }
        const TiffPage page = describePage(file_.get());
        std::vector<cv::Mat> planes =
            rawStart_ ? readPlanesAt(file_.get(), page, *rawStart_ + plane * bytesOf(page))
                      : readPlanes(file_.get(), page);
        if (page.photometric == PHOTOMETRIC_MINISWHITE) {
            planes[0] = planes[0].depth() == CV_32F ? cv::Mat(-planes[0]) : cv::Mat(~planes[0]);
        }
        return turned(merged(planes, page), turnOf(page.orientation));
    }

private:
    // Thumbnails and transparency masks are no frames.
    void listPages() {
        TIFF *file = file_.get();
        for (bool more = true; more;) {
            const auto kind = tagOf<uint32_t>(file, TIFFTAG_SUBFILETYPE, 0);
            if (pages_.empty() || (kind & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0) {
                pages_.push_back(TIFFCurrentDirOffset(file));
            }
            const bool isLast = TIFFLastDirectory(file) != 0;
            more = !isLast && TIFFReadDirectory(file) != 0 && !lostTag;
            isCut_ = !isLast && !more;
        }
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
    Axes axes_;
    PlaneChoice choice_{0, 1};
    std::optional<int64_t> sample_;
    bool isCut_ = false;
};

} // namespace

std::unique_ptr<TiffFile> openTiff(const fs::path &path) {
    return std::make_unique<LibtiffFile>(path);
}
