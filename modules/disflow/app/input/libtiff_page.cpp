#include "input/libtiff_page.hpp"

#include <disflow/disflow.h>
#include <algorithm>
#include <array>
#include <cstring>

#include "input/frame_sizes.hpp"
#include "input/libtiff_source.hpp"

namespace {

void requireData(bool isThere) {
    if (!isThere) {
        throw std::runtime_error("its data is cut short or damaged");
    }
}

// Of a page or a tile.
void requireSize(int64_t width, int64_t height, int64_t samples) {
    constexpr int64_t kMostSamples = int64_t{4} * DISFLOW_MAX_PIXELS;
    if (std::min({width, height, samples}) < 1) {
        throw std::runtime_error("a page is empty");
    }
    requireFrameSize(width, height, true);
    if (samples > CV_CN_MAX || width * height * samples > kMostSamples) {
        throw std::runtime_error(
            cv::format("a page is too large: the limit is %d samples a pixel and %d in all",
                       CV_CN_MAX, static_cast<int>(kMostSamples)));
    }
}

template <typename Stored, typename Held>
void widenRow(const uchar *bytes, cv::Mat row) {
    for (int x = 0; x < row.cols; x++) {
        Stored value;
        std::memcpy(&value, bytes + x * sizeof value, sizeof value);
        row.at<Held>(x) = static_cast<Held>(value);
    }
}

// Such as 12 bits a sample, highest bit first.
void unpackRow(const uchar *bytes, int bits, cv::Mat row) {
    cv::Mat1i values(1, row.cols, 0);
    for (int64_t bit = 0; bit < int64_t{row.cols} * bits; bit++) {
        int &value = values(static_cast<int>(bit / bits));
        value = value << 1 | (bytes[bit / 8] >> (7 - bit % 8) & 1);
    }
    values.convertTo(row, row.depth(), bits == 1 ? 255 : 1);
}

int depthOf(const TiffPage &page) {
    if (page.sampleFormat == SAMPLEFORMAT_IEEEFP) {
        return page.bits > 32 ? CV_64F : CV_32F;
    }
    if (page.bits > 16) {
        return CV_64F;
    }
    if (page.sampleFormat == SAMPLEFORMAT_INT) {
        return CV_16S;
    }
    return page.bits > 8 ? CV_16U : CV_8U;
}

// From this machine's byte order.
void convertRow(const TiffPage &page, uchar *bytes, const cv::Mat &row) {
    const bool isFloat = page.sampleFormat == SAMPLEFORMAT_IEEEFP;
    const bool isSigned = page.sampleFormat == SAMPLEFORMAT_INT;
    if (isFloat && (page.bits == 16 || page.bits == 32 || page.bits == 64)) {
        const int depth = page.bits == 16 ? CV_16F : (page.bits == 32 ? CV_32F : CV_64F);
        cv::Mat(row.size(), depth, bytes).convertTo(row, row.depth());
    } else if (isFloat || page.sampleFormat > SAMPLEFORMAT_VOID) {
        throw std::runtime_error(
            cv::format("its %d-bit samples are of an unknown kind", page.bits));
    } else if (page.bits == 64) {
        (isSigned ? widenRow<int64_t, double> : widenRow<uint64_t, double>)(bytes, row);
    } else if (page.bits == 32) {
        (isSigned ? widenRow<int32_t, double> : widenRow<uint32_t, double>)(bytes, row);
    } else if (page.bits == 8 && isSigned) {
        cv::Mat(row.size(), CV_8S, bytes).convertTo(row, CV_16S);
    } else if (page.bits == 8 || page.bits == 16) {
        std::memcpy(row.data, bytes, row.cols * row.elemSize());
    } else if (page.bits < 16 && !isSigned) {
        unpackRow(bytes, page.bits, row);
    } else {
        throw std::runtime_error(cv::format("samples of %d bits cannot be read", page.bits));
    }
}

int64_t rowBytes(const TiffPage &page, int width) {
    return (int64_t{width} * (page.isPlanar ? 1 : page.samples) * page.bits + 7) / 8;
}

// fill(bytes, x, y, layer, count) gives a strip or a tile. Planar pages have a layer per sample.
template <typename Fill>
std::vector<cv::Mat> assemble(const TiffPage &page, cv::Size block, Fill fill) {
    requireSize(block.width, block.height, page.samples);
    const int interleaved = page.isPlanar ? 1 : page.samples;
    const int64_t stride = rowBytes(page, block.width);
    std::vector<uchar> bytes(stride * block.height);
    std::vector<cv::Mat> planes;
    for (int layer = 0; layer < page.samples / interleaved; layer++) {
        const cv::Mat values(page.height, page.width * interleaved, depthOf(page));
        for (int y = 0; y < page.height; y += block.height) {
            const int rows = std::min(block.height, page.height - y);
            for (int x = 0; x < page.width; x += block.width) {
                requireData(fill(bytes.data(), x, y, layer, bytes.size()) >= stride * rows);
                const cv::Range columns(x * interleaved,
                                        std::min(x + block.width, page.width) * interleaved);
                for (int row = 0; row < rows; row++) {
                    convertRow(page, &bytes[row * stride], values.row(y + row).colRange(columns));
                }
            }
        }
        std::vector<cv::Mat> parts;
        cv::split(values.reshape(interleaved), parts);
        planes.insert(planes.end(), parts.begin(), parts.end());
    }
    return planes;
}

std::vector<cv::Mat> readAsRgba(TIFF *file, const TiffPage &page) {
    if (std::array<char, 1024> cause{}; TIFFRGBAImageOK(file, cause.data()) == 0) {
        throw std::runtime_error(cause.data());
    }
    cv::Mat pixels(page.height, page.width, CV_8UC4);
    // Asking for the page's own orientation leaves the rows as they are stored.
    requireData(TIFFReadRGBAImageOriented(file, page.width, page.height, pixels.ptr<uint32_t>(),
                                          page.orientation, 1) != 0);
    std::vector<cv::Mat> planes;
    cv::split(pixels, planes);
    if (constexpr uint16_t kOne = 1; *reinterpret_cast<const uchar *>(&kOne) == 0) {
        std::reverse(planes.begin(), planes.end()); // red is a pixel's lowest byte
    }
    return planes;
}

} // namespace

TiffPage describePage(TIFF *file) {
    const auto number = [&](uint32_t tag, uint16_t fallback) { return tagOf(file, tag, fallback); };
    const auto width = tagOf<uint32_t>(file, TIFFTAG_IMAGEWIDTH, 0);
    const auto height = tagOf<uint32_t>(file, TIFFTAG_IMAGELENGTH, 0);
    const int samples = number(TIFFTAG_SAMPLESPERPIXEL, 1);
    requireSize(width, height, samples);
    if (tagOf<uint32_t>(file, TIFFTAG_IMAGEDEPTH, 1) > 1) {
        throw std::runtime_error("a page holds a volume, with depths (Z)");
    }
    uint16_t extraCount = 0;
    const uint16_t *extras = nullptr;
    TIFFGetField(file, TIFFTAG_EXTRASAMPLES, &extraCount, &extras);
    return {static_cast<int>(width),
            static_cast<int>(height),
            samples,
            number(TIFFTAG_BITSPERSAMPLE, 1),
            number(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT),
            number(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK),
            number(TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT),
            number(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) == PLANARCONFIG_SEPARATE,
            extraCount == 1 && extras[0] != EXTRASAMPLE_UNSPECIFIED};
}

bool hasPlainSamples(const TiffPage &page) { return page.photometric <= PHOTOMETRIC_RGB; }

int64_t bytesOf(const TiffPage &page) {
    return rowBytes(page, page.width) * page.height * (page.isPlanar ? page.samples : 1);
}

std::vector<cv::Mat> readPlanes(TIFF *file, const TiffPage &page) {
    if (!hasPlainSamples(page)) {
        return readAsRgba(file, page);
    }
    const auto side = [&](uint32_t tag, uint32_t most) {
        return static_cast<int>(std::min(tagOf(file, tag, most), most));
    };
    if (TIFFIsTiled(file) != 0) {
        return assemble(page, {side(TIFFTAG_TILEWIDTH, INT_MAX), side(TIFFTAG_TILELENGTH, INT_MAX)},
                        [&](uchar *bytes, int x, int y, int layer, tmsize_t count) {
                            return TIFFReadEncodedTile(file, TIFFComputeTile(file, x, y, 0, layer),
                                                       bytes, count);
                        });
    }
    return assemble(page, {page.width, side(TIFFTAG_ROWSPERSTRIP, page.height)},
                    [&](uchar *bytes, int /*x*/, int y, int layer, tmsize_t count) {
                        return TIFFReadEncodedStrip(file, TIFFComputeStrip(file, y, layer), bytes,
                                                    count);
                    });
}

std::vector<cv::Mat> readPlanesAt(TIFF *file, const TiffPage &page, int64_t offset) {
    const int sampleBytes = TIFFIsByteSwapped(file) != 0 ? page.bits / 8 : 1;
    return assemble(
        page, {page.width, page.height},
        [&](uchar *bytes, int /*x*/, int /*y*/, int layer, tmsize_t count) {
            const auto got = sourceOf(file).readAt(bytes, count, offset + layer * count);
            for (ptrdiff_t at = 0; sampleBytes > 1 && at + sampleBytes <= got; at += sampleBytes) {
                std::reverse(bytes + at, bytes + at + sampleBytes);
            }
            return got;
        });
}
