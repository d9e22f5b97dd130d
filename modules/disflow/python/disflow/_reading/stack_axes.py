"""What a TIFF's pages are, by the description that ImageJ, OME or tifffile leaves in the first."""

import math
import re

from .._native import error

Axes = list[tuple[str, int]]
"""Letters and sizes, slowest first. Letters other than those of _NAMES mean nothing."""

_NAMES = {"T": "times", "Z": "depths", "C": "channels", "P": "positions"}


def _first(pattern: str, text: str) -> str:
    return match[1] if (match := re.search(pattern, text)) else ""


def _size(pattern: str, text: str) -> int:
    return max(int(_first(pattern + r"(\d+)", text) or 1), 1)


def _imagej_axes(text: str) -> Axes:
    keys = {"T": "frames", "Z": "slices", "C": "channels"}
    sizes = {letter: _size(f"\n{key}=", text) for letter, key in keys.items()}
    if sizes["T"] * sizes["C"] == 1:  # it calls the pages of any plain stack slices
        return [("Q", max(sizes["Z"], _size("\nimages=", text)))]
    return [(letter, sizes[letter]) for letter in ("TCZ" if "\norder=zct" in text else "TZC")]


def _ome_axes(text: str, pages: int, samples: int) -> Axes:
    orders = re.findall(r' DimensionOrder="XY([A-Z]*)', text)
    sizes = {letter: _size(f' Size{letter}="', text) for letter in orders[0][::-1]}
    if len(set(re.findall(r' FileName="([^"]*)', text))) > 1:
        if pages not in (1, sizes.get("T")):
            raise error("it is one of several OME files, and holds channels or depths")
        return []
    sizes["C"] = sizes.get("C", 1) // samples
    return [("P", len(orders)), *sizes.items()]


def _tifffile_axes(text: str, page_samples: int) -> Axes:
    """The shape ends with that of a page."""
    sizes = [max(int(n), 1) for n in re.findall(r"\d+", _first(r'"shape": \[([^]]*)', text))]
    axes = list(zip(_first(r'"axes": "([^"]*)', text).ljust(len(sizes), "Q"), sizes, strict=False))
    while axes and page_samples > 1 and page_samples % axes[-1][1] == 0:
        page_samples //= axes.pop()[1]
    return axes if page_samples == 1 else []


def parse_description(text: str, pages: int, page_pixels: int, samples: int) -> tuple[Axes, bool]:
    """The axes longer than 1, and whether all planes may follow one directory's data."""
    axes, may_have_one_directory = [], True
    if text.startswith("ImageJ="):
        axes = _imagej_axes(text)
    elif ' DimensionOrder="XY' in text:
        axes, may_have_one_directory = _ome_axes(text, pages, samples), False
    elif text.startswith("{"):
        axes = _tifffile_axes(text, page_pixels * samples)
    return [axis for axis in axes if axis[1] > 1], may_have_one_directory


def planes_of(axes: Axes) -> int:
    return math.prod(size for _, size in axes)


def frames_of(axes: Axes) -> int:
    return planes_of([axis for axis in axes if axis[0] != "C"])


def has_channels(axes: Axes) -> bool:
    return "C" in dict(axes)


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


def _in_words(axes: Axes) -> str:
    return " x ".join(f"{size} {_NAMES.get(letter, 'planes')} ({letter})" for letter, size in axes)


def require_channel(channel: int | None, channels: int, axes: Axes) -> int:
    if channel is None:
        raise error(f"it holds {_in_words(axes)}: choose one by --channel, from 0")
    if channel >= channels:
        raise error(f"it has no channel {channel}, only {channels}, counted from 0")
    return channel


def choose_planes(axes: Axes, channel: int | None) -> range:
    """The plane of each frame. Raises, naming the axes, unless there is one sequence."""
    if len(axes) > 1 + has_channels(axes) or (axes and axes[0][0] == "P"):
        raise error(f"it holds {_in_words(axes)}, but flow needs one sequence: save a single one")
    first, stride = 0, 1
    for index, (letter, size) in enumerate(axes):
        if letter == "C":
            first = require_channel(channel, size, axes) * planes_of(axes[index + 1 :])
        else:
            stride = planes_of(axes[index + 1 :])
    return range(first, first + frames_of(axes) * stride, stride)
