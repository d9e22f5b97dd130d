"""What a TIFF's pages are. tifffile knows most layouts; the rest are in the pages' own notes."""

import re
from collections import Counter, defaultdict
from typing import Any

from .._native import error
from .ome_layout import is_ome, ome_layout
from .stack_axes import Axes, Place, frames_of, has_channels, in_words, planes_of, without_singles
from .stack_tags import Labels, Stack, StackLayout, layout_of_places

_OLYMPUS_SETTINGS, _WAVELENGTHS, _MICRO_MANAGER = 33471, 33630, 51123
_OUR_LETTERS = str.maketrans("ESMR", "CCPP")
_SCANNERS = {
    "svs": "Aperio",
    "ndpi": "Hamamatsu",
    "indica": "Indica Labs",
    "scn": "Leica",
    "mdgel": "Molecular Dynamics",
    "qpi": "PerkinElmer",
    "philips": "Philips",
    "bif": "Ventana",
}
"""By tifffile's names. Their pages are one picture's sizes, channels and label."""


def _first(pattern: str, text: str) -> str:
    return match[1] if (match := re.search(pattern, text)) else ""


def _size(pattern: str, text: str) -> int:
    return max(int(_first(pattern + r" *(\d+)", text) or 1), 1)


def _cannot_follow(layout: str) -> error:
    return error(
        f"its pages are {layout}, which disflow cannot follow: save one sequence as a plain stack"
    )


def _split_axes(series: Any) -> tuple[Axes, Axes]:
    """Those of the pages, and those within a page, with which its shape ends."""
    axes = list(zip(series.axes.translate(_OUR_LETTERS), series.shape, strict=True))
    samples, outer = series.keyframe.size, len(axes)
    while outer > 0 and samples > 1 and samples % axes[outer - 1][1] == 0:
        samples //= axes[outer := outer - 1][1]
    return without_singles(axes[:outer]), without_singles(axes[outer:])


def _series_layout(stack: Stack) -> StackLayout:
    """Series of one frame each are a sequence that was appended to. Others are positions."""
    found = [s for s in stack.file.series if s.keyframe.index == 0 or not s.keyframe.is_reduced]
    # It stores an array of three or four frames as the colours of one page.
    folded = [axis for axis in _split_axes(found[0])[1] if axis[0] in "TZ"]
    folded = folded if found[0].keyframe.samplesperpixel > 1 else []
    series = [_split_axes(one)[0] + folded for one in found]
    if found[0].kind in ("generic", "uniform") and stack.is_cut:
        raise error("it is truncated or damaged (the pages that it describes are cut short)")
    if found[0].is_truncated and len(stack.labels) > len(series):  # tifffile stops at the first
        series *= len(stack.labels)
    are_frames = all(axes == series[0] and frames_of(axes) == 1 for axes in series)
    axes = series[0] if are_frames else [("P", len(series)), *series[0]]
    return StackLayout(axes, may_have_one_directory=True, samples_are_frames=bool(folded))


def _imagej_axes(notes: dict[str, Any], samples: int) -> Axes:
    """Not from the series, which tifffile gives up where a recording breaks off."""
    keys = {"T": "frames", "Z": "slices", "C": "channels"}
    sizes = {letter: max(int(notes.get(key, 1)), 1) for letter, key in keys.items()}
    images = int(notes.get("images", 1))
    if sizes["C"] == samples and images <= sizes["T"] * sizes["Z"]:
        sizes["C"] = 1  # they are the samples of each page
    if sizes["T"] * sizes["C"] == 1:  # it calls the pages of any plain stack slices
        return [("Q", max(sizes["Z"], images))]
    order = str(notes.get("order", "")).partition("(")[0].strip().lower()
    order = "czt" if order in ("", "default") else order.removeprefix("xy")
    if sorted(order) != list("ctz"):
        raise _cannot_follow(f'in ImageJ\'s order "{order}"')
    return [(letter, sizes[letter]) for letter in order.upper()[::-1]]


def _scanimage_axes(settings: str, pages: int) -> Axes:
    """Its settings are lines of MATLAB, whose names differ from version to version."""

    def value(*names: str) -> str:
        values = (_first(rf"\.{name} ?= *([^\r\n]*)", settings) for name in names)
        return next(filter(None, values), "")

    saved = re.findall(r"\d+", value("channelSave", "channelsSave"))
    channels = max(len(saved), _size("^", value("numberOfChannelsSave")))
    slices = value("actualNumSlices", "numSlices", "stackNumSlices", "numberOfZSlices")
    depths = 1 if value(r"hStackManager\.enable") == "false" else _size("^", slices)
    return [("T", -(-pages // (channels * depths))), ("Z", depths), ("C", channels)]


def _zeiss_axes(info: dict[str, Any]) -> Axes:
    size = {key: max(int(info.get(f"Dimension{key}", 1)), 1) for key in ("P", "M", "Time", "Z")}
    return [("P", size["P"] * size["M"]), ("T", size["Time"]), ("Z", size["Z"])]


def _bytes_of(page: Any, code: int) -> bytes:
    """Of a tag whose data lies outside its entry."""
    if (tag := page.tags.get(code)) is None:
        return b""
    page.parent.filehandle.seek(tag.valueoffset)
    return bytes(page.parent.filehandle.read(tag.valuebytecount))


def _refuse_mixed_planes(first: Any) -> None:
    """These give the sizes of their axes, but not the order."""
    if len(set(first.tags.valueof(_WAVELENGTHS, {}).get("Wavelengths", ()))) > 1:
        raise _cannot_follow("MetaMorph's planes of several wavelengths")
    text = _bytes_of(first, _OLYMPUS_SETTINGS).replace(b"\0", b"").decode("latin-1")
    sizes = _first(r"\[Dimension\]([^[]*)", text)
    keys = {"T": "Time", "Z": "Z", "C": "Band"}
    axes = without_singles([(letter, _size(f"\n{key}=", sizes)) for letter, key in keys.items()])
    if len(axes) > 1 or has_channels(axes):
        raise _cannot_follow(f"{in_words(axes)} in Olympus's order")


def _labelled_layout(pages: list[Labels]) -> StackLayout:
    """Pages come in the order of recording, so those with the same labels are successive times."""
    indices: defaultdict[str, dict[str, int]] = defaultdict(dict)
    times: Counter[frozenset[tuple[str, int]]] = Counter()
    places: list[tuple[Place, int]] = []
    for labels in pages:
        place = {
            letter: indices[letter].setdefault(label, len(indices[letter]))
            for letter, label in labels.items()
            if letter != "T"
        }
        places.append((place | {"T": times[frozenset(place.items())]}, len(places)))
        times[frozenset(place.items())] += 1
    layout = layout_of_places(places)
    layout.labels = pages[0]
    return layout


def _stated_layout(stack: Stack) -> StackLayout:
    file, first = stack.file, stack.file.pages.first
    if is_ome(first.description):
        return ome_layout(stack)
    if stack.labels[0]:
        return _labelled_layout(stack.labels)
    if first.is_imagej and not first.is_shaped:
        axes = _imagej_axes(file.imagej_metadata, first.samplesperpixel)
        if frames_of(axes) > 1 and planes_of(axes) < len(stack.labels) and stack.has_more_series:
            axes = [("P", -(-len(stack.labels) // planes_of(axes))), *axes]
        return StackLayout(axes, may_have_one_directory=True)
    if first.is_scanimage:
        settings = f"{first.software}\n{first.description}"
        return StackLayout(_scanimage_axes(settings, len(stack.labels)))
    if first.is_lsm:
        return StackLayout(_zeiss_axes(file.lsm_metadata), samples_are_channels=True)
    if first.is_stk or len(stack.labels) > 1 or _WAVELENGTHS in first.tags:
        _refuse_mixed_planes(first)
    for flag, maker in _SCANNERS.items():
        if len(stack.labels) > 1 and getattr(first, f"is_{flag}"):
            raise _cannot_follow(f"the parts of a scan by {maker}")
    return (
        _series_layout(stack)
        if file.is_shaped or file.is_fluoview or file.is_stk
        else StackLayout()
    )


def labels_of_page(page: Any) -> Labels:
    """Micro-Manager's and MetaMorph's. tifffile places their pages only by a whole index."""
    notes = _bytes_of(page, _MICRO_MANAGER).decode(errors="replace")
    labels: Labels = {}
    for axis in filter(None, _first(r'"Axes": *\{([^}]*)', notes).split(",")):
        letter = {"time": "T", "z": "Z", "channel": "C"}.get(_first('"([^"]*)', axis), "P")
        labels[letter] = labels.get(letter, "") + axis
    keys = {"T": "Frame", "Z": "Slice", "C": "Channel", "P": "Position"}
    found = [(letter, _first(f'"{key}Index": *([^,}}]*)', notes)) for letter, key in keys.items()]
    if (text := page.description).startswith("<MetaData>"):
        keys = {"C": "_IllumSetting_", "P": "stage-label"}
        found += [(letter, _first(f'id="{key}"([^>]*)', text)) for letter, key in keys.items()]
    return {letter: label for letter, label in found if label} | labels


def layout_of_stack(stack: Stack) -> StackLayout:
    """Raises, naming it, for a layout that cannot be followed."""
    layout = _stated_layout(stack)
    layout.axes = without_singles(layout.axes)
    return layout
