"""Decoded frames as upright arrays, all of the first one's type."""

from fractions import Fraction
from typing import Any

import av
import av.filter
import numpy as np
from av.sidedata.sidedata import Type

from .shaping import Frame, Turn, turned

_MATRICES = {1: "bt709", 4: "fcc", 7: "smpte240m", 9: "bt2020", 10: "bt2020"}
_RANGES = {1: "tv", 2: "pc"}
# From FFmpeg 7.1 on, the filter would place chroma otherwise than the command's swscale does.
_SCALING = ":flags=bicubic:threads=1" + (
    ":in_chroma_loc=center" if av.library_versions["libavfilter"] >= (10, 4) else ""
)


def _has_luma_plane(form: av.VideoFormat) -> bool:
    luma, *others = form.components
    planar = all(component.plane != 0 for component in others) and not form.is_big_endian
    return planar and 8 <= luma.bits <= 16 and not (form.is_rgb or form.has_palette)


def plane_of(frame: av.VideoFrame, index: int, dtype: str, channels: int = 1) -> Frame:
    """A view, of shape (height, width * channels). A row's successor may lie before it."""
    plane = frame.planes[index]
    width, stride = frame.width * channels, plane.line_size
    view = type("Plane", (), {"frame": frame})()
    view.__array_interface__ = {
        "data": (plane.buffer_ptr, True),
        "shape": (frame.height, width),
        "strides": (stride, np.dtype(dtype).itemsize),
        "typestr": np.dtype(dtype).str,
    }
    return np.asarray(view)


def _floats(frame: av.VideoFrame) -> Frame | None:
    """swscale would clip them to the range from 0 to 1."""
    form = frame.format
    if not form.name.startswith(("grayf", "gbrpf", "gbrapf")):
        return None
    dtype = f"{'>' if form.is_big_endian else '<'}f{form.components[0].bits // 8}"
    planes = [plane_of(frame, part.plane, dtype) for part in form.components[2::-1]]
    return (planes[0] if len(planes) == 1 else np.dstack(planes)).astype(np.float32)


def _turn_of(frame: av.VideoFrame) -> Turn | None:
    """The matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y). Players round it to quarter turns."""
    if (note := frame.side_data.get(Type.DISPLAYMATRIX)) is None:
        return None
    matrix = np.frombuffer(bytes(note), np.int32).tolist()
    transposes = abs(matrix[1]) > abs(matrix[0])
    across, down = (matrix[3], matrix[1]) if transposes else (matrix[0], matrix[4])
    return Turn(transposes, across < 0, down < 0)


class PictureConverter:
    def __init__(self, color: bool) -> None:
        self._color, self._turn = color, Turn()
        self._first: av.VideoFormat | None = None
        self._graph: Any = None
        self._graph_is_for: tuple[object, ...] = ()

    def _scaled(self, frame: av.VideoFrame, target: str) -> av.VideoFrame:
        """By FFmpeg's own filter, since PyAV's versions each treat the range in their own way."""
        options = (
            f"in_color_matrix={_MATRICES.get(frame.colorspace, 'bt601')}"
            f":in_range={_RANGES.get(frame.color_range, 'auto')}{_SCALING}"
        )
        if self._graph_is_for != (kind := (frame.width, frame.height, frame.format.name, options)):
            graph = av.filter.Graph()
            graph.link_nodes(
                graph.add_buffer(
                    width=frame.width,
                    height=frame.height,
                    format=frame.format,
                    time_base=Fraction(1, 25),
                ),
                graph.add("scale", options),
                graph.add("format", target),
                graph.add("buffersink"),
            ).configure()
            self._graph, self._graph_is_for = graph, kind
        self._graph.push(frame)
        result: av.VideoFrame = self._graph.pull()
        return result

    def _pixels(self, frame: av.VideoFrame, first: av.VideoFormat) -> Frame:
        deep, direct = first.components[0].bits > 8, _has_luma_plane(first)
        grey = (len(first.components) < 3 and not first.has_palette) or (direct and not self._color)
        dtype, is_as_first = "<u2" if deep else "u1", frame.format.name == first.name
        if is_as_first and (floats := _floats(frame)) is not None:
            return floats
        if grey:
            luma = (
                frame
                if direct and is_as_first
                else self._scaled(frame, "gray16le" if deep else "gray")
            )
            return plane_of(luma, 0, dtype)
        rows = plane_of(self._scaled(frame, "bgr48le" if deep else "bgr24"), 0, dtype, 3)
        return rows.reshape(frame.height, frame.width, 3)

    def convert(self, frame: av.VideoFrame) -> Frame:
        """A frame's note on how it is turned holds until the next such note."""
        # Only key frames carry new ones, and PyAV frees a frame late once its notes were asked for.
        if self._first is None or frame.key_frame:
            self._turn = _turn_of(frame) or self._turn
        self._first = self._first or frame.format
        return turned(self._pixels(frame, self._first), self._turn)
