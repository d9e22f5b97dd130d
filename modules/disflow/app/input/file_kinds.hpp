// What a file's first and last bytes say about it.
#pragma once

#include "input/byte_stream.hpp"

// Enough of a file's start for the functions below.
constexpr size_t kHeadBytes = 1024;

// As many of those bytes as there are.
std::string partOf(const std::string &bytes, size_t start, size_t count);
uint64_t numberOf(const std::string &bytes, bool isBigEndian);

bool isTiff(const std::string &head);
// Where the first segment with one of those markers starts, or else the segments end. The size of
// the bytes if they are no JPEG.
size_t findJpegSegment(const std::string &bytes, const std::string &markers);
// Throws, since neither FFmpeg 5 nor OpenCV 4 reads its frames.
void refuseAnimatedWebp(const std::string &head, const std::string &name);
// Whether it can be read only where seeking is possible: TIFF, and MP4 that is not in fragments.
bool needsSeeking(ByteStream &bytes);
// An AVI that was written to a pipe has a header that could not be filled in.
bool isStreamedAvi(const std::string &head);
// For the formats, by FFmpeg's names, whose demuxers do not notice.
bool endsEarly(const std::string &format, const std::string &head, const std::string &tail,
               uint64_t size);
