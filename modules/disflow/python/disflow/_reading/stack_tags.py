"""What a TIFF says of its own pages, before and after it is understood."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .stack_axes import Axes, Place, plane_at

Labels = dict[str, str]
"""The name of a plane's channel, depth and so on, by the axis's letter."""


@dataclass
class Stack:
    file: Any
    """tifffile's."""
    path: Path | None
    """None for a pipe."""
    labels: list[Labels]
    """Of each page that is no thumbnail."""
    has_more_series: bool
    """Whether a later page has an ImageJ description of its own."""
    is_cut: bool


@dataclass
class StackLayout:
    axes: Axes = field(default_factory=list)
    may_have_one_directory: bool = False
    """Whose data the other planes follow directly."""
    samples_are_channels: bool = False
    samples_are_frames: bool = False
    pages: dict[int, int] = field(default_factory=dict)
    """From plane to page. If it is empty, they have the same order."""
    labels: Labels = field(default_factory=dict)
    """Of its first plane, among those of other files."""
    companion: Path | None = None
    """The file beside it that holds the layout."""


def layout_of_places(pages: list[tuple[Place, int]]) -> StackLayout:
    """For the kinds that give each page's place. The axes span those places."""
    indices = {letter: {place.get(letter, 0) for place, _ in pages} for letter in "PTZC"}
    lowest = {letter: min(values) for letter, values in indices.items()}
    axes = [(letter, max(values) - lowest[letter] + 1) for letter, values in indices.items()]
    first = plane_at(axes, lowest)
    return StackLayout(
        axes,
        pages={plane_at(axes, place) - first: page for place, page in pages},
        labels={letter: str(index) for letter, index in lowest.items()},
    )
