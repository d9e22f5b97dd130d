#include "input/tiff_structure.hpp"

#include <fstream>

namespace {

class TiffFile {
public:
    explicit TiffFile(const fs::path &path) : file_(path, std::ios::binary) {
        constexpr int kClassic = 42, kBig = 43;
        bigEndian_ = file_.peek() == 'M';
        const uint64_t order = number(0, 2);
        const uint64_t version = order == 0x4949 || order == 0x4d4d ? number(2, 2) : 0;
        word_ = version == kBig ? 8 : 4;
        page_ = version == kClassic || version == kBig ? number(word_, word_) : 0;
    }

    // The first value of one of the page's tags of 16 bits, or 0.
    uint64_t tag(uint64_t wanted) {
        for (uint64_t i = 0, count = page_ != 0 ? number(page_, countBytes()) : 0;
             i < count && file_; i++) {
            if (number(entry(i), 2) == wanted) {
                const uint64_t value = entry(i) + 4 + word_;
                return number(
                    number(entry(i) + 4, word_) * 2 > word_ ? number(value, word_) : value, 2);
            }
        }
        return 0;
    }

    bool hasAllPages() {
        constexpr int kMostPages = 1 << 22; // the list may run in a circle
        for (int i = 0; i < kMostPages && page_ != 0; i++) {
            page_ = number(entry(number(page_, countBytes())), word_);
            if (!file_) {
                return false;
            }
        }
        return true;
    }

private:
    [[nodiscard]] uint64_t countBytes() const { return word_ == 8 ? 8 : 2; }
    [[nodiscard]] uint64_t entry(uint64_t index) const {
        return page_ + countBytes() + index * (4 + 2 * word_);
    }

    uint64_t number(uint64_t at, uint64_t bytes) {
        file_.seekg(static_cast<std::streamoff>(at));
        uint64_t value = 0;
        for (uint64_t i = 0; i < bytes; i++) {
            value |= static_cast<uint64_t>(file_.get() & 255)
                     << 8 * (bigEndian_ ? bytes - 1 - i : i);
        }
        return file_ ? value : 0;
    }

    std::ifstream file_;
    bool bigEndian_;
    uint64_t word_, page_;
};

} // namespace

bool isPlanarTiff(const fs::path &path) {
    constexpr int kBits = 258, kSamples = 277, kPlanarConfiguration = 284;
    TiffFile file(path);
    return file.tag(kPlanarConfiguration) == 2 && file.tag(kSamples) > 1 && file.tag(kBits) > 8;
}

bool isTruncatedTiff(const fs::path &path) { return !TiffFile(path).hasAllPages(); }
