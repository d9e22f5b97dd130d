#include "input/frame_sizes.hpp"

#include <disflow/disflow.h>

#include <opencv2/core.hpp>
#include <regex>

#include "input/file_kinds.hpp"

void requireFrameSize(int64_t width, int64_t height, bool willBeScaled) {
    const int64_t pixels = int64_t{willBeScaled ? 4 : 1} * DISFLOW_MAX_PIXELS;
    const int64_t side = willBeScaled ? 1 << 20 : DISFLOW_MAX_SIDE;
    if (std::max(width, height) > side || width * height > pixels) {
        throw std::runtime_error("a frame of " + std::to_string(width) + "x" +
                                 std::to_string(height) + " is too large: the limit is " +
                                 std::to_string(side) + " a side and " + std::to_string(pixels) +
                                 " pixels");
    }
}

void requireStatedSize(const std::string &bytes, bool willBeScaled) {
    const auto side = [&](size_t at, size_t count, bool isBigEndian) {
        return std::abs(
            int64_t{static_cast<int32_t>(numberOf(partOf(bytes, at, count), isBigEndian))});
    };
    static const std::regex kPnm(R"(P[1-6fF](?:\s|#.*\n)+(\d{1,9})\s+(\d{1,9}))");
    const std::string head = partOf(bytes, 0, kHeadBytes);
    if (partOf(bytes, 1, 3) == "PNG") {
        requireFrameSize(side(16, 4, true), side(20, 4, true), willBeScaled);
    } else if (partOf(bytes, 0, 2) == "BM" && side(14, 4, false) >= 40) {
        requireFrameSize(side(18, 4, false), side(22, 4, false), willBeScaled);
    } else if (std::smatch sides;
               std::regex_search(head, sides, kPnm, std::regex_constants::match_continuous)) {
        requireFrameSize(std::stoi(sides[1]), std::stoi(sides[2]), willBeScaled);
    } else if (const size_t frame = findJpegSegment(bytes, "\xc0\xc1\xc2\xc3\xc9\xca");
               partOf(bytes, frame, 1) == "\xff") {
        requireFrameSize(side(frame + 7, 2, true), side(frame + 5, 2, true), willBeScaled);
    }
}
