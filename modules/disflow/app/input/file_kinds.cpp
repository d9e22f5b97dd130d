#include "input/file_kinds.hpp"

#include <set>

using namespace std::string_literals;

namespace {

// A packet is 188 bytes from its sync byte on, with 4 more before it or 16 more after it.
bool endsWithTransportPackets(const std::string &tail) {
    const auto syncs = [&](size_t back) {
        return back <= tail.size() && tail[tail.size() - back] == 0x47;
    };
    return (syncs(188) && (syncs(2 * 188) || syncs(188 + 192))) || (syncs(204) && syncs(2 * 204));
}

bool endsWithLastOggPage(const std::string &tail) {
    constexpr size_t kFlags = 5, kSegmentCount = 26, kHeader = 27;
    constexpr int kLastPage = 4;
    const std::string page = partOf(tail, tail.rfind("OggS\0"s), tail.size());
    const std::string segments =
        partOf(page, kHeader, numberOf(partOf(page, kSegmentCount, 1), true));
    size_t size = kHeader;
    for (const char length : segments) {
        size += 1 + static_cast<uint8_t>(length);
    }
    return size <= page.size() && (page[kFlags] & kLastPage) != 0;
}

// It lies 40 bytes into the object of the file's properties. A stream has 0 there.
uint64_t statedSizeOfAsf(const std::string &head) {
    return numberOf(partOf(partOf(head, head.find("\xa1\xdc\xab\x8c\x47\xa9\xcf\x11"), 48), 40, 8),
                    false);
}

} // namespace

std::string partOf(const std::string &bytes, size_t start, size_t count) {
    return bytes.substr(std::min(start, bytes.size()), count);
}

uint64_t numberOf(const std::string &bytes, bool isBigEndian) {
    uint64_t value = 0;
    for (size_t i = 0; i < bytes.size(); i++) {
        value = value << 8 | static_cast<uint8_t>(bytes[isBigEndian ? i : bytes.size() - 1 - i]);
    }
    return value;
}

bool isTiff(const std::string &head) {
    return std::set{"II*\0"s, "MM\0*"s, "II+\0"s, "MM\0+"s}.count(partOf(head, 0, 4)) > 0;
}

size_t findJpegSegment(const std::string &bytes, const std::string &markers) {
    size_t at = partOf(bytes, 0, 2) == "\xff\xd8" ? 2 : bytes.size();
    while (at + 3 < bytes.size() && bytes[at] == '\xff' &&
           markers.find(bytes[at + 1]) == std::string::npos) {
        at += bytes[at + 1] == '\xff' ? 1 : 2 + numberOf(bytes.substr(at + 2, 2), true);
    }
    return at;
}

void refuseAnimatedWebp(const std::string &head, const std::string &name) {
    constexpr size_t kFlags = 20;
    constexpr int kAnimated = 2;
    if (partOf(head, 8, 8) == "WEBPVP8X" && head.size() > kFlags &&
        (head[kFlags] & kAnimated) != 0) {
        throw std::runtime_error("cannot read " + name +
                                 ": it is an animated WebP; save its frames as images");
    }
}

bool needsSeeking(ByteStream &bytes) {
    constexpr size_t kHeaderOfFragments = 1 << 13;
    const std::string head = bytes.head(kHeadBytes);
    const bool isMp4 = std::set{"ftyp"s, "moov"s, "mdat"s, "free"s, "wide"s, "skip"s}.count(
                           partOf(head, 4, 4)) > 0;
    return isTiff(head) ||
           (isMp4 && bytes.head(kHeaderOfFragments).find("mvex") == std::string::npos);
}

bool isStreamedAvi(const std::string &head) {
    return partOf(head, 4, 4) == "\xff\xff\xff\xff" || partOf(head, 4, 4) == "\0\0\0\0"s;
}

bool endsEarly(const std::string &format, const std::string &head, const std::string &tail,
               uint64_t size) {
    constexpr size_t kMostPadding = 64;
    const std::string end = tail.substr(tail.size() - std::min(tail.size(), kMostPadding));
    const auto lacks = [&](const std::string &marker) {
        return end.find(marker) == std::string::npos &&
               end.find_first_not_of('\0') != std::string::npos;
    };
    if (format == "mpegts") {
        return !endsWithTransportPackets(tail);
    }
    if (format == "ogg") {
        return !endsWithLastOggPage(tail);
    }
    if (format == "asf") {
        return size < statedSizeOfAsf(head);
    }
    if (format == "flv") { // each tag is followed by its size
        constexpr uint64_t kSmallestTag = 11, kLargestTag = 1 << 24;
        const uint64_t tag = numberOf(partOf(end, end.size() - 4, 4), true);
        return tag < kSmallestTag || tag >= std::min(size, kLargestTag);
    }
    return (format == "gif" && lacks("\0;"s)) ||
           ((format == "mjpeg" || format == "jpeg_pipe") && lacks("\xff\xd9"));
}
