"""FFmpeg's filters, and a frame's planes as arrays."""

from fractions import Fraction
from typing import Any

import av
import av.filter
import numpy as np

from .shaping import Frame, Size

_MATRICES = {1: "bt709", 4: "fcc", 7: "smpte240m", 9: "bt2020", 10: "bt2020"}
_RANGES = {1: "tv", 2: "pc"}

Steps = tuple[tuple[str, str], ...]
"""The name and the options of each filter."""


def colour_options(side: str, matrix: int, value_range: int) -> str:
    """For the scale filter, whose sides are "in" and "out"."""
    return (
        f"{side}_color_matrix={_MATRICES.get(matrix, 'bt601')}"
        f":{side}_range={_RANGES.get(value_range, 'auto')}"
    )


def plane_of(frame: av.VideoFrame, index: int, dtype: Any, channels: int = 1) -> Frame:
    """A view, of shape (height, width * channels). A row's successor may lie before it."""
    plane = frame.planes[index]
    return np.asarray(_Plane(frame, plane, np.dtype(dtype), plane.width * channels))


class _Plane:
    def __init__(self, frame: av.VideoFrame, plane: Any, dtype: np.dtype[Any], width: int) -> None:
        self._frame = frame
        self.__array_interface__ = {
            "data": (plane.buffer_ptr, False),
            "shape": (plane.height, width),
            "strides": (plane.line_size, dtype.itemsize),
            "typestr": dtype.str,
        }


class Filter:
    """It is built anew whenever the steps, or the frames' size or format, change."""

    def __init__(self) -> None:
        self._graph: Any = None
        self._is_for: tuple[object, ...] = ()

    def _pull(self) -> list[av.VideoFrame]:
        frames = []
        try:
            while True:
                frames.append(self._graph.pull())
        except (av.error.BlockingIOError, av.error.EOFError):
            return frames

    def flush(self) -> list[av.VideoFrame]:
        if not self._is_for:
            return []
        self._is_for = ()
        self._graph.push(None)
        return self._pull()

    def push(self, frame: av.VideoFrame, steps: Steps) -> list[av.VideoFrame]:
        held = []
        if self._is_for != (kind := (frame.width, frame.height, frame.format.name, steps)):
            held = self.flush()
            graph = av.filter.Graph()
            source = graph.add_buffer(
                width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
            )
            filters = [graph.add(*step) for step in steps]
            graph.link_nodes(source, *filters, graph.add("buffersink")).configure()
            self._graph, self._is_for = graph, kind
        self._graph.push(frame)
        return held + self._pull()

    def convert(self, frame: av.VideoFrame, options: str, target: str) -> av.VideoFrame:
        """By FFmpeg's own filter, since PyAV's versions each treat the range in their own way."""
        return self.push(frame, (("scale", f"{options}:threads=1"), ("format", target)))[0]

    def shrink(self, grey: Frame, size: Size) -> Frame:
        """Bytes with packed rows, by area. It takes a third of NumPy's time."""
        frame = av.VideoFrame.from_numpy_buffer(grey, "gray")
        options = "w={}:h={}:flags=area+accurate_rnd".format(*size)
        return plane_of(self.convert(frame, options, "gray"), 0, np.uint8)
