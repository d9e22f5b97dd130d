// What a TIFF says of its own pages, in the ways of the programs that write stacks.
#pragma once

#include <functional>

#include "files.hpp"
#include "input/stack_axes.hpp"

// The name of a plane's channel, depth and so on, by the axis's letter.
using Labels = std::map<char, std::string>;

struct PageNote {
    std::string series; // its description, if that describes a series of pages
    Labels labels;
};

// microManager is the text of that program's tag.
PageNote noteOfPage(const std::string &description, const std::string &microManager);

struct StackTags {
    fs::path path; // empty for a pipe
    std::string description, software;
    std::vector<PageNote> pages;
    int64_t pagePixels, samples;
    // Of the first page's tags: how many values one has, or 0, and the bytes where those start.
    std::function<int64_t(int tag)> countOf;
    std::function<std::string(int tag, size_t count)> bytesOf;
};

struct StackLayout {
    Axes axes;
    bool mayHaveOneDirectory = false; // whose data the other planes follow directly
    bool samplesAreChannels = false;
    // From plane to page. If it is empty, they have the same order.
    std::map<int64_t, int64_t> pages{};
    Labels labels{};      // of its first plane, among those of other files
    fs::path companion{}; // the file beside it that holds the layout
};

// Throws, naming it, for a layout that cannot be followed.
StackLayout layoutOfStack(const StackTags &tags);

// For the kinds that give each page's place. The axes span those places.
StackLayout layoutOfPlaces(const std::vector<std::pair<Place, int64_t>> &pages);
bool isOme(const std::string &description);
StackLayout omeLayout(const StackTags &tags);
