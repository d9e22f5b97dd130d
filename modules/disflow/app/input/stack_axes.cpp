#include "input/stack_axes.hpp"

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <map>
#include <set>
#include <sstream>
#include <stdexcept>

namespace {

// Each text that lies between the two.
std::vector<std::string> between(const std::string &text, const std::string &before, char after) {
    std::vector<std::string> found;
    for (size_t at = 0; (at = text.find(before, at)) != std::string::npos;) {
        at += before.size();
        found.push_back(text.substr(at, text.find(after, at) - at));
    }
    return found;
}

std::string firstBetween(const std::string &text, const std::string &before, char after,
                         const std::string &fallback = "") {
    const auto found = between(text, before, after);
    return found.empty() ? fallback : found[0];
}

int64_t sizeOf(const std::string &digits) {
    return std::clamp<int64_t>(std::strtoll(digits.c_str(), nullptr, 10), 1, INT_MAX);
}

Axes imageJAxes(const std::string &text) {
    const auto size = [&](const std::string &key) {
        return sizeOf(firstBetween(text, "\n" + key + "=", '\n'));
    };
    const Axis times{'T', size("frames")}, depths{'Z', size("slices")},
        channels{'C', size("channels")};
    // It calls the pages of any plain stack slices.
    if (times.size * channels.size == 1) {
        return {{'Q', std::max(depths.size, size("images"))}};
    }
    return firstBetween(text, "\norder=", '\n') == "zct" ? Axes{times, channels, depths}
                                                         : Axes{times, depths, channels};
}

Axes omeAxes(const std::string &text, int64_t pages, int64_t samples) {
    const auto orders = between(text, " DimensionOrder=\"XY", '"');
    const auto size = [&](char letter) {
        return sizeOf(firstBetween(text, std::string(" Size") + letter + "=\"", '"'));
    };
    const auto names = between(text, " FileName=\"", '"');
    if (std::set(names.begin(), names.end()).size() > 1) {
        if (pages != 1 && pages != size('T')) {
            throw std::runtime_error(
                "it is one of several OME files, and holds channels or depths");
        }
        return {};
    }
    Axes axes{{'P', static_cast<int64_t>(orders.size())}};
    for (auto letter = orders[0].rbegin(); letter != orders[0].rend(); ++letter) {
        axes.push_back({*letter, size(*letter) / (*letter == 'C' ? samples : 1)});
    }
    return axes;
}

// The shape ends with that of a page.
Axes tifffileAxes(const std::string &text, int64_t pageSamples) {
    const std::string letters = firstBetween(text, R"("axes": ")", '"');
    std::istringstream shape(firstBetween(text, R"("shape": [)", ']'));
    Axes axes;
    for (std::string size; std::getline(shape, size, ',');) {
        axes.push_back({axes.size() < letters.size() ? letters[axes.size()] : 'Q', sizeOf(size)});
    }
    while (!axes.empty() && pageSamples > 1 && pageSamples % axes.back().size == 0) {
        pageSamples /= axes.back().size;
        axes.pop_back();
    }
    return pageSamples == 1 ? axes : Axes();
}

std::string inWords(const Axes &axes) {
    static const std::map<char, std::string> names{
        {'T', "times (T)"}, {'Z', "depths (Z)"}, {'C', "channels (C)"}, {'P', "positions (P)"}};
    std::string words;
    for (const Axis &axis : axes) {
        words += (words.empty() ? "" : " x ") + std::to_string(axis.size) + " " +
                 (names.count(axis.letter) > 0 ? names.at(axis.letter)
                                               : std::string("planes (") + axis.letter + ")");
    }
    return words;
}

} // namespace

Description parseDescription(const std::string &text, int64_t pages, int64_t pagePixels,
                             int64_t samples) {
    Description result;
    if (text.rfind("ImageJ=", 0) == 0) {
        result = {imageJAxes(text), true};
    } else if (text.find(" DimensionOrder=\"XY") != std::string::npos) {
        result = {omeAxes(text, pages, samples), false};
    } else if (text.rfind('{', 0) == 0) {
        result = {tifffileAxes(text, pagePixels * samples), true};
    }
    result.axes.erase(std::remove_if(result.axes.begin(), result.axes.end(),
                                     [](const Axis &axis) { return axis.size < 2; }),
                      result.axes.end());
    return result;
}

int64_t planesOf(const Axes &axes) {
    int64_t planes = 1;
    for (const Axis &axis : axes) {
        planes = std::min<int64_t>(planes * axis.size, INT_MAX);
    }
    return planes;
}

Axes fitted(Axes axes, int64_t planes, bool isCut) {
    const int64_t described = planesOf(axes);
    const bool isPlain = axes.size() == 1 && axes[0].letter != 'C';
    if (planes < described && !isCut && (planes == 1 || isPlain)) {
        return planes == 1 ? Axes() : Axes{{axes[0].letter, planes}};
    }
    const int64_t repeats = (planes + described - 1) / described;
    if (repeats > 1 && !axes.empty() && axes[0].letter != 'C' && axes[0].letter != 'Z') {
        axes[0].size = planes / (described / axes[0].size);
    } else if (repeats > 1) {
        axes.insert(axes.begin(), {'Q', repeats});
    }
    return axes;
}

int64_t framesOf(const Axes &axes) {
    Axes others;
    std::copy_if(axes.begin(), axes.end(), std::back_inserter(others),
                 [](const Axis &axis) { return axis.letter != 'C'; });
    return planesOf(others);
}

bool hasChannels(const Axes &axes) {
    return std::any_of(axes.begin(), axes.end(),
                       [](const Axis &axis) { return axis.letter == 'C'; });
}

int64_t requireChannel(std::optional<int> channel, int64_t channels, const Axes &axes) {
    if (!channel) {
        throw std::runtime_error("it holds " + inWords(axes) + ": choose one by --channel, from 0");
    }
    if (*channel >= channels) {
        throw std::runtime_error("it has no channel " + std::to_string(*channel) + ", only " +
                                 std::to_string(channels) + ", counted from 0");
    }
    return *channel;
}

PlaneChoice choosePlanes(const Axes &axes, std::optional<int> channel) {
    if (axes.size() > (hasChannels(axes) ? 2 : 1) || (!axes.empty() && axes[0].letter == 'P')) {
        throw std::runtime_error("it holds " + inWords(axes) +
                                 ", but flow needs one sequence: save a single one");
    }
    PlaneChoice choice{0, 1};
    int64_t stride = 1;
    for (auto axis = axes.rbegin(); axis != axes.rend(); stride *= axis->size, ++axis) {
        if (axis->letter == 'C') {
            choice.first = requireChannel(channel, axis->size, axes) * stride;
        } else {
            choice.stride = stride;
        }
    }
    return choice;
}
