#include "input/stack_axes.hpp"

#include <algorithm>
#include <climits>
#include <stdexcept>

Axes withoutSingles(Axes axes) {
    axes.erase(
        std::remove_if(axes.begin(), axes.end(), [](const Axis &axis) { return axis.size < 2; }),
        axes.end());
    return axes;
}

std::string inWords(const Axes &axes) {
    static const std::map<char, std::string> names{{'T', "times (T)"},
                                                   {'Z', "depths (Z)"},
                                                   {'C', "channels (C)"},
                                                   {'P', "series or positions (P)"}};
    std::string words;
    for (const Axis &axis : axes) {
        words += (words.empty() ? "" : " x ") + std::to_string(axis.size) + " " +
                 (names.count(axis.letter) > 0 ? names.at(axis.letter)
                                               : std::string("planes (") + axis.letter + ")");
    }
    return words;
}

int64_t planesOf(const Axes &axes) {
    int64_t planes = 1;
    for (const Axis &axis : axes) {
        planes = std::min<int64_t>(planes * axis.size, INT_MAX);
    }
    return planes;
}

int64_t planeAt(const Axes &axes, const Place &place) {
    int64_t plane = 0;
    for (const Axis &axis : axes) {
        const auto index = place.find(axis.letter);
        plane = std::min<int64_t>(plane * axis.size + (index == place.end() ? 0 : index->second),
                                  INT_MAX);
    }
    return plane;
}

Place placeOf(const Axes &axes, int64_t plane) {
    Place place;
    for (auto axis = axes.rbegin(); axis != axes.rend(); plane /= axis->size, ++axis) {
        place[axis->letter] = plane % axis->size;
    }
    return place;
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

bool isOneSequence(const Axes &axes) {
    const auto count = [&](char letter) {
        return static_cast<size_t>(std::count_if(
            axes.begin(), axes.end(), [&](const Axis &axis) { return axis.letter == letter; }));
    };
    return count('P') == 0 && count('C') <= 1 && axes.size() - count('C') <= 1;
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
    if (!isOneSequence(axes)) {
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
