// The limits on frames, checked from headers before anything is decoded.
#pragma once

#include <cstdint>
#include <string>

// Throws, naming the limit. A frame that will be scaled first may have four times the pixels.
void requireFrameSize(int64_t width, int64_t height, bool willBeScaled = false);
// The same for the size in the header of a PNG, JPEG, BMP or PNM file. Other bytes pass.
void requireStatedSize(const std::string &bytes, bool willBeScaled);
