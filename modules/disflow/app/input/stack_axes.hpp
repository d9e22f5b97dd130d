// The axes along which a TIFF's planes lie, and the choice of one sequence among them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

struct Axis {
    char letter; // T for times, Z for depths, C for channels, P for positions; others have no name
    int64_t size;
};

inline bool operator==(const Axis &a, const Axis &b) {
    return a.letter == b.letter && a.size == b.size;
}

// Slowest first.
using Axes = std::vector<Axis>;

// A plane's index along each axis.
using Place = std::map<char, int64_t>;

Axes withoutSingles(Axes axes);
std::string inWords(const Axes &axes);
int64_t planesOf(const Axes &axes);
// The number of the plane at a place.
int64_t planeAt(const Axes &axes, const Place &place);
Place placeOf(const Axes &axes, int64_t plane);
// Makes the axes agree with the number of planes, since programs append to files and trim them.
Axes fitted(Axes axes, int64_t planes, bool isCut);
// All planes but those of further channels.
int64_t framesOf(const Axes &axes);
bool hasChannels(const Axes &axes);
bool isOneSequence(const Axes &axes);

// Frame n is plane first + n * stride.
struct PlaneChoice {
    int64_t first, stride;
};

// Throws, naming the axes, unless they and the channel leave one sequence.
PlaneChoice choosePlanes(const Axes &axes, std::optional<int> channel);
// Throws unless a channel is chosen and there.
int64_t requireChannel(std::optional<int> channel, int64_t channels, const Axes &axes);
