// What a TIFF's pages are, by the description that ImageJ, OME or tifffile leaves in the first.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

struct Axis {
    char letter; // T for times, Z for depths, C for channels, P for positions; others have no name
    int64_t size;
};

// Slowest first, and without those of size 1.
using Axes = std::vector<Axis>;

struct Description {
    Axes axes;
    bool mayHaveOneDirectory = false; // whose data the other planes follow directly
};

// Throws if the pages are only a part of what it describes.
Description parseDescription(const std::string &text, int64_t pages, int64_t pagePixels,
                             int64_t samples);
int64_t planesOf(const Axes &axes);
// Makes the axes agree with the number of planes, since programs append to files and trim them.
Axes fitted(Axes axes, int64_t planes, bool isCut);
// All planes but those of further channels.
int64_t framesOf(const Axes &axes);
bool hasChannels(const Axes &axes);

// Frame n is plane first + n * stride.
struct PlaneChoice {
    int64_t first, stride;
};

// Throws, naming the axes, unless they and the channel leave one sequence.
PlaneChoice choosePlanes(const Axes &axes, std::optional<int> channel);
// Throws unless a channel is chosen and there.
int64_t requireChannel(std::optional<int> channel, int64_t channels, const Axes &axes);
