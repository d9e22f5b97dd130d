"""The axes along which a TIFF's planes lie, and the choice of one sequence among them."""

import math

from .._native import error

Axes = list[tuple[str, int]]
"""Letters and sizes, slowest first. Letters other than those of _NAMES mean nothing."""
Place = dict[str, int]
"""A plane's index along each axis."""

_NAMES = {"T": "times", "Z": "depths", "C": "channels", "P": "series or positions"}


def without_singles(axes: Axes) -> Axes:
    return [axis for axis in axes if axis[1] > 1]


def plane_at(axes: Axes, place: Place) -> int:
    plane = 0
    for letter, size in axes:
        plane = plane * size + place.get(letter, 0)
    return plane


def place_of(axes: Axes, plane: int) -> Place:
    place = {}
    for letter, size in reversed(axes):
        plane, place[letter] = divmod(plane, size)
    return place


def planes_of(axes: Axes) -> int:
    return math.prod(size for _, size in axes)


def frames_of(axes: Axes) -> int:
    return planes_of([axis for axis in axes if axis[0] != "C"])


def has_channels(axes: Axes) -> bool:
    return "C" in dict(axes)


def is_one_sequence(axes: Axes) -> bool:
    letters = [letter for letter, _ in axes]
    channels = letters.count("C")
    return "P" not in letters and channels <= 1 and len(axes) - channels <= 1


def fitted(axes: Axes, planes: int, is_cut: bool) -> Axes:
    """Makes the axes agree with the number of planes: programs append to files and trim them."""
    described, is_plain = planes_of(axes), len(axes) == 1 and not has_channels(axes)
    if planes < described and not is_cut and (planes == 1 or is_plain):
        return [] if planes == 1 else [(axes[0][0], planes)]
    if (repeats := -(-planes // described)) == 1:
        return axes
    if axes and axes[0][0] not in "CZ":
        return [(axes[0][0], planes // planes_of(axes[1:])), *axes[1:]]
    return [("Q", repeats), *axes]


def in_words(axes: Axes) -> str:
    return " x ".join(f"{size} {_NAMES.get(letter, 'planes')} ({letter})" for letter, size in axes)


def require_channel(channel: int | None, channels: int, axes: Axes) -> int:
    if channel is None:
        raise error(f"it holds {in_words(axes)}: choose one by --channel, from 0")
    if channel >= channels:
        raise error(f"it has no channel {channel}, only {channels}, counted from 0")
    return channel


def choose_planes(axes: Axes, channel: int | None) -> range:
    """The plane of each frame. Raises, naming the axes, unless there is one sequence."""
    if not is_one_sequence(axes):
        raise error(f"it holds {in_words(axes)}, but flow needs one sequence: save a single one")
    first, stride = 0, 1
    for index, (letter, size) in enumerate(axes):
        if letter == "C":
            first = require_channel(channel, size, axes) * planes_of(axes[index + 1 :])
        else:
            stride = planes_of(axes[index + 1 :])
    return range(first, first + frames_of(axes) * stride, stride)
