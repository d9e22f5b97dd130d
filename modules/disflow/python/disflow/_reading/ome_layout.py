"""OME-TIFF: XML gives the axes of each image, and may give the file and page of each plane."""

import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import tifffile

from .._native import error
from .kinds import is_tiff
from .stack_axes import Axes, place_of, plane_at, planes_of
from .stack_tags import Stack, StackLayout, layout_of_places
from .xml_elements import parse_xml


class _Run(NamedTuple):
    """Successive planes of an image that lie on successive pages of a file."""

    series: int
    axes: Axes
    plane: int
    page: int
    length: int
    file: str
    uuid: str


def is_ome(description: str) -> bool:
    return bool(re.match(r"[\ufeff\s]*<", description) and re.search("[<:]OME", description))


def _number(element: Element, name: str, fallback: int) -> int:
    digits = element.get(name, str(fallback)).strip()
    return int(digits) if digits.isdecimal() else 0


def _axes_of(pixels: Element, samples: int) -> Axes:
    order = pixels.get("DimensionOrder", "")
    if sorted(order[2:]) != list("CTZ"):
        raise error(f'its OME description has the unknown order "{order}"')
    return [
        (letter, max(_number(pixels, f"Size{letter}", 1) // (samples if letter == "C" else 1), 1))
        for letter in order[:1:-1]
    ]


def _run_of(data: Element, series: int, axes: Axes) -> _Run:
    place = {letter: _number(data, f"First{letter}", 0) for letter, _ in axes}
    if any(place[letter] >= size for letter, size in axes):
        raise error("its OME description places a plane outside its image")
    plane = plane_at(axes, place)
    usual = 1 if "IFD" in data.attrib else planes_of(axes)
    length = min(
        _number(data, "PlaneCount", _number(data, "NumPlanes", usual)), planes_of(axes) - plane
    )
    owner = next(data.iter("UUID"), Element(""))
    names = Path(owner.get("FileName", "")).name, (owner.text or "").strip()
    return _Run(series, axes, plane, _number(data, "IFD", 0), length, *names)


def _spans_files(runs: list[_Run]) -> bool:
    return len({run.file or run.uuid for run in runs}) > 1


def _layout_of_own_planes(runs: list[_Run], stack: Stack, uuid: str | None) -> StackLayout:
    """A file is known by its name, or after renaming by its UUID."""
    is_alone, name = not _spans_files(runs), stack.path.name if stack.path else None
    for by_name in (False, True):
        places = [
            (place_of(run.axes, run.plane + i) | {"P": run.series}, run.page + i)
            for run in runs
            if is_alone
            or not (run.file or run.uuid)
            or (run.file == name if by_name else run.uuid == uuid)
            for i in range(min(run.length, len(stack.labels)))
        ]
        if places:
            return layout_of_places(places)
    if len(stack.labels) > 1:
        raise error(
            "it is one of several OME files, but their description does not name it: give it its "
            "first name back"
        )
    return StackLayout()


def _read_companion(path: Path) -> bytes:
    with path.open("rb") as file:
        if not is_tiff(head := file.read(4)):
            return head + file.read()
    with tifffile.TiffFile(path) as master:
        first: Any = master.pages[0]
        return str(first.description).encode()


def ome_layout(stack: Stack) -> StackLayout:
    first = stack.file.pages.first
    root = parse_xml(first.description[first.description.find("<") :].encode())
    uuid, companion = root.get("UUID"), None
    if (pointer := root.find("BinaryOnly")) is not None:
        name = Path(pointer.get("MetadataFile", "")).name
        companion = stack.path.parent / name if stack.path else None
        if companion is None or not companion.is_file():
            if len(stack.labels) == 1:
                return StackLayout()
            raise error(f"its OME layout is in the file {name}, which is not beside it")
        root = parse_xml(_read_companion(companion))
    for fold in (*root.iter("ModuloAlongT"), *root.iter("ModuloAlongZ")):
        raise error(
            f'its OME description folds an axis of the type "{fold.get("Type", "")}" into another '
            f"({fold.tag}): save one sequence as a plain stack"
        )
    images = [(pixels, _axes_of(pixels, first.samplesperpixel)) for pixels in root.iter("Pixels")]
    if not images:
        raise error("its OME description is damaged, or has no image")
    runs = [
        _run_of(data, series, axes)
        for series, (pixels, axes) in enumerate(images)
        for data in pixels.iter("TiffData")
    ]
    if _spans_files(runs) or any(run.series == 0 and run.plane != run.page for run in runs):
        layout = _layout_of_own_planes(runs, stack, uuid)
    else:
        layout = StackLayout([("P", len(images)), *images[0][1]])
    layout.companion = companion
    return layout
