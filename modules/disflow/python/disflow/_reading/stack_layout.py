"""The ways in which the programs that write stacks say what the pages are."""

import re
from collections import Counter, defaultdict

from .._native import error
from .kinds import HEAD_BYTES
from .ome_layout import is_ome, ome_layout
from .stack_axes import Axes, Place, frames_of, has_channels, in_words, planes_of, without_singles
from .stack_tags import Labels, PageNote, StackLayout, StackTags, layout_of_places

_MOLECULAR_DYNAMICS, _OLYMPUS_SETTINGS, _FLUOVIEW, _ZEISS = 33445, 33471, 34361, 34412
_METAMORPH_PLANES, _METAMORPH_WAVELENGTHS, _HAMAMATSU = 33629, 33630, 65420


def _first(pattern: str, text: str) -> str:
    return match[1] if (match := re.search(pattern, text)) else ""


def _size(pattern: str, text: str) -> int:
    return max(int(_first(pattern + r" *(\d+)", text) or 1), 1)


def _size_at(content: bytes, offset: int) -> int:
    return max(int.from_bytes(content[offset : offset + 4], "little", signed=True), 1)


def _cannot_follow(layout: str) -> error:
    return error(
        f"its pages are {layout}, which disflow cannot follow: save one sequence as a plain stack"
    )


def _imagej_axes(text: str, samples: int) -> Axes:
    keys = {"T": "frames", "Z": "slices", "C": "channels"}
    sizes = {letter: _size(f"\n{key}=", text) for letter, key in keys.items()}
    images = _size("\nimages=", text)
    if sizes["C"] == samples and images <= sizes["T"] * sizes["Z"]:
        sizes["C"] = 1  # they are the samples of each page
    if sizes["T"] * sizes["C"] == 1:  # it calls the pages of any plain stack slices
        return [("Q", max(sizes["Z"], images))]
    order = _first(r"\norder= *([^(\r\n]*)", text).lower()
    order = "czt" if order in ("", "default") else order.removeprefix("xy")
    if sorted(order) != list("ctz"):
        raise _cannot_follow(f'in ImageJ\'s order "{order}"')
    return [(letter, sizes[letter]) for letter in order.upper()[::-1]]


def _tifffile_axes(text: str, page_samples: int) -> Axes:
    """The shape ends with that of a page."""
    shape = _first(r'(?:^shape=\(|"shape": *\[)([^])]*)', text)
    sizes = [max(int(n), 1) for n in re.findall(r"\d+", shape)]
    letters = _first(r'"axes": *"([^"]*)', text).translate(str.maketrans("ESMR", "CCPP"))
    axes = list(zip(letters.ljust(len(sizes), "Q"), sizes, strict=False))
    while axes and page_samples > 1 and page_samples % axes[-1][1] == 0:
        page_samples //= axes.pop()[1]
    return axes if page_samples == 1 else []


def _series_axes(tags: StackTags) -> Axes:
    """Series of one frame each are a sequence that was appended to. Others are positions."""
    series: list[Axes] = []
    page = 0
    while page < len(tags.pages) and (text := tags.pages[page].series):
        axes = (
            _imagej_axes(text, tags.samples)
            if text.startswith("ImageJ=")
            else _tifffile_axes(text, tags.page_pixels * tags.samples)
        )
        series.append(without_singles(axes))
        page += 1 if re.search(r'"truncated": *true', text) else planes_of(axes)
    are_frames = all(axes == series[0] and frames_of(axes) == 1 for axes in series)
    return series[0] if are_frames else [("P", len(series)), *series[0]]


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


def _zeiss_axes(info: bytes) -> Axes:
    known = info[: _size_at(info, 4)]
    positions = _size_at(known, 264) * _size_at(known, 268)
    return [("P", positions), ("T", _size_at(known, 24)), ("Z", _size_at(known, 16))]


def _fluoview_axes(tags: StackTags) -> Axes:
    """Ten records of a name and a size, fastest first. The first two are those of a page."""
    letters = {b"t": "T", b"time": "T", b"z": "Z", b"ch": "C", b"wavelength": "C", b"xy": "P"}
    start, record, name = 284, 100, 16
    header = tags.bytes_of(_FLUOVIEW, start + 10 * record)
    return [
        (
            letters.get(header[at : at + name].partition(b"\0")[0].strip().lower(), "Q"),
            _size_at(header, at + name),
        )
        for at in range(start + 9 * record, start + record, -record)
    ]


def _metamorph_axes(tags: StackTags) -> Axes:
    planes = min(tags.count_of(_METAMORPH_PLANES), 1 << 24)
    wavelengths = tags.bytes_of(_METAMORPH_WAVELENGTHS, 8 * planes)
    if wavelengths != wavelengths[:8] * planes:
        raise _cannot_follow("MetaMorph's planes of several wavelengths")
    return [("Q", planes)]


def _refuse_mixed_olympus_axes(tags: StackTags) -> None:
    """Its settings give the sizes of the axes, but not their order."""
    text = tags.bytes_of(_OLYMPUS_SETTINGS, tags.count_of(_OLYMPUS_SETTINGS))
    sizes = _first(r"\[Dimension\]([^[]*)", text.replace(b"\0", b"").decode("latin-1"))
    keys = {"T": "Time", "Z": "Z", "C": "Band"}
    axes = without_singles([(letter, _size(f"\n{key}=", sizes)) for letter, key in keys.items()])
    if len(axes) > 1 or has_channels(axes):
        raise _cannot_follow(f"{in_words(axes)} in Olympus's order")


def _refuse_slides(tags: StackTags) -> None:
    """Their pages are one picture's sizes, channels and label."""
    kinds = {
        "Aperio": tags.description.startswith("Aperio "),
        "Hamamatsu": tags.count_of(_HAMAMATSU) > 0,
        "Indica Labs": tags.software.startswith("IndicaLabs"),
        "Leica": "<scn" in tags.description[:HEAD_BYTES],
        "Molecular Dynamics": tags.count_of(_MOLECULAR_DYNAMICS) > 0,
        "PerkinElmer": tags.software.startswith("PerkinElmer-QPI"),
        "Philips": tags.software.startswith("Philips DP"),
        "Ventana": tags.software.startswith("ScanOutputManager"),
    }
    for maker, is_its in kinds.items():
        if is_its:
            raise _cannot_follow(f"the parts of a scan by {maker}")


def _labelled_layout(pages: list[PageNote]) -> StackLayout:
    """Pages come in the order of recording, so those with the same labels are successive times."""
    indices: defaultdict[str, dict[str, int]] = defaultdict(dict)
    times: Counter[frozenset[tuple[str, int]]] = Counter()
    places: list[tuple[Place, int]] = []
    for page in pages:
        place = {
            letter: indices[letter].setdefault(label, len(indices[letter]))
            for letter, label in page.labels.items()
            if letter != "T"
        }
        places.append((place | {"T": times[frozenset(place.items())]}, len(places)))
        times[frozenset(place.items())] += 1
    layout = layout_of_places(places)
    layout.labels = pages[0].labels
    return layout


def _stated_layout(tags: StackTags) -> StackLayout:
    text = tags.description
    if is_ome(text):
        return ome_layout(tags)
    if tags.pages[0].labels:
        return _labelled_layout(tags.pages)
    if tags.pages[0].series:
        return StackLayout(_series_axes(tags), may_have_one_directory=True)
    if tags.software.startswith("SI.") or text.startswith("state.") or "scanimage.SI" in text:
        return StackLayout(_scanimage_axes(f"{tags.software}\n{text}", len(tags.pages)))
    if tags.count_of(_ZEISS):
        return StackLayout(_zeiss_axes(tags.bytes_of(_ZEISS, 512)), samples_are_channels=True)
    if tags.count_of(_FLUOVIEW):
        return StackLayout(_fluoview_axes(tags))
    if tags.count_of(_METAMORPH_PLANES):
        return StackLayout(_metamorph_axes(tags), may_have_one_directory=True)
    if len(tags.pages) > 1:
        _refuse_mixed_olympus_axes(tags)
        _refuse_slides(tags)
    return StackLayout()


def note_of_page(description: str, micro_manager: str) -> PageNote:
    """micro_manager is the text of that program's tag."""
    labels: Labels = {}
    for axis in filter(None, _first(r'"Axes": *\{([^}]*)', micro_manager).split(",")):
        letter = {"time": "T", "z": "Z", "channel": "C"}.get(_first('"([^"]*)', axis), "P")
        labels[letter] = labels.get(letter, "") + axis
    keys = {"T": "Frame", "Z": "Slice", "C": "Channel", "P": "Position"}
    found = [
        (letter, _first(f'"{key}Index": *([^,}}]*)', micro_manager)) for letter, key in keys.items()
    ]
    if description.startswith("<MetaData>"):  # MetaMorph's
        keys = {"C": "_IllumSetting_", "P": "stage-label"}
        found += [
            (letter, _first(f'id="{key}"([^>]*)', description)) for letter, key in keys.items()
        ]
    is_series = description.startswith(("ImageJ=", "shape=(")) or (
        description.startswith("{") and '"shape":' in description
    )
    return PageNote(description if is_series else "", {a: b for a, b in found if b} | labels)


def layout_of_stack(tags: StackTags) -> StackLayout:
    """Raises, naming it, for a layout that cannot be followed."""
    layout = _stated_layout(tags)
    layout.axes = without_singles(layout.axes)
    return layout
