// The samples of the page that libtiff is at.
#pragma once

#include <tiffio.h>

#include <opencv2/core.hpp>

struct TiffPage {
    int width, height, samples, bits, sampleFormat, photometric, orientation;
    bool isPlanar, hasAlpha;
};

template <typename Type>
Type tagOf(TIFF *file, uint32_t tag, Type fallback) {
    TIFFGetField(file, tag, &fallback);
    return fallback;
}

TiffPage describePage(TIFF *file);
// Whether its samples are plain numbers for grey or RGB, rather than such as a palette's indices.
bool hasPlainSamples(const TiffPage &page);
// The bytes of a page that is not compressed.
int64_t bytesOf(const TiffPage &page);

// One plane for each sample, or else for red, green, blue and alpha. Throws if data is missing.
std::vector<cv::Mat> readPlanes(TIFF *file, const TiffPage &page);
// The same for a page's worth of uncompressed bytes at an offset.
std::vector<cv::Mat> readPlanesAt(TIFF *file, const TiffPage &page, int64_t offset);
