"""Decoded frames as upright arrays, all of the first one's type."""

from dataclasses import replace
from typing import Any

import av
import numpy as np
from av.sidedata.sidedata import Type

from .facts import FULL_RANGE, Look, Reading, Tags
from .filters import Filter, colour_options, plane_of
from .shaping import Frame, Turn, turned

# From FFmpeg 7.1 on, the filter would place chroma otherwise than earlier versions do.
_CHROMA_PLACE = ":in_chroma_loc=center" if av.library_versions["libavfilter"] >= (10, 4) else ""
_PACKED = {
    (False, 1): "gray",
    (True, 1): "gray16le",
    (False, 3): "bgr24",
    (True, 3): "bgr48le",
    (False, 4): "bgra",
    (True, 4): "bgra64le",
}


def packed_format(is_deep: bool, channels: int) -> str:
    return _PACKED[is_deep, channels]


def has_alpha(form: av.VideoFormat) -> bool:
    return form.has_palette or len(form.components) in (2, 4)


def is_grey(form: av.VideoFormat) -> bool:
    return len(form.components) < 3 and not form.has_palette


def chroma_step(form: av.VideoFormat) -> tuple[int, int]:
    return 16 // form.chroma_width(16), 16 // form.chroma_height(16)


def _has_luma_plane(form: av.VideoFormat) -> bool:
    luma, *others = form.components
    planar = all(component.plane != 0 for component in others) and not form.is_big_endian
    return planar and 8 <= luma.bits <= 16 and not (form.is_rgb or form.has_palette)


def _is_planar_yuv(form: av.VideoFormat) -> bool:
    return form.name.startswith("yuv") and _has_luma_plane(form)


def _floats(frame: av.VideoFrame, with_alpha: bool) -> Frame | None:
    """swscale would clip them to the range from 0 to 1."""
    form = frame.format
    if not form.name.startswith(("grayf", "gbrpf", "gbrapf")):
        return None
    dtype = f"{'>' if form.is_big_endian else '<'}f{form.components[0].bits // 8}"
    parts = form.components[2::-1] + form.components[3 : 3 + with_alpha]
    planes = [plane_of(frame, part.plane, dtype) for part in parts]
    return (planes[0] if len(planes) == 1 else np.dstack(planes)).astype(np.float32)


def _turn_of(frame: av.VideoFrame) -> Turn | None:
    """The matrix takes (x, y) to (m0 x + m3 y, m1 x + m4 y). Players round it to quarter turns."""
    if (note := frame.side_data.get(Type.DISPLAYMATRIX)) is None:
        return None
    matrix = np.frombuffer(bytes(note), np.int32).tolist()
    transposes = abs(matrix[1]) > abs(matrix[0])
    across, down = (matrix[3], matrix[1]) if transposes else (matrix[0], matrix[4])
    return Turn(transposes, across < 0, down < 0)


def _yuv_444(frame: av.VideoFrame, dtype: str, with_alpha: bool) -> Frame:
    """Chroma is repeated, so that averaging it gives the stored samples back."""
    across, down = chroma_step(frame.format)
    pixels = np.empty((frame.height, frame.width, 3 + with_alpha), dtype)
    for channel, index in enumerate((1, 0, 2, 3)[: 3 + with_alpha]):
        plane = plane_of(frame, index, dtype)
        plane = plane.repeat(across, 1).repeat(down, 0) if index in (1, 2) else plane
        pixels[..., channel] = plane[: frame.height, : frame.width]
    return pixels


class PictureConverter:
    def __init__(self, first: av.VideoFrame, codec: Any, how: Reading) -> None:
        self.turn = _turn_of(first) or Turn()
        self._first, self._filter = first.format, Filter()
        self._keeps_values = how.samples == "stored"
        self.look = self._look_of(first, codec, how)
        # GIF and palettes always have room for alpha, and seldom any.
        if self.look.has_alpha and (codec.name == "gif" or first.format.has_palette):
            self.look = replace(self.look, has_alpha=self._pixels(first)[..., 3].min() < 255)
        if self.turn.transposes:
            across, down = self.look.chroma_step
            self.look = replace(self.look, chroma_step=(min(across, down),) * 2)

    def _look_of(self, first: av.VideoFrame, codec: Any, how: Reading) -> Look:
        form = first.format
        depth = max(form.components[0].bits, 8)
        is_full = form.name.startswith("yuvj") or (is_grey(form) and not first.color_range)
        tags = Tags(
            FULL_RANGE if is_full else int(first.color_range),
            int(first.colorspace),
            codec.color_primaries,
            codec.color_trc,
        )
        alpha = how.is_faithful and has_alpha(form)
        look = Look("bgr", alpha, 8 if depth == 8 else 16, depth, tags=tags, is_video=True)
        if _floats(first, False) is not None:
            return replace(look, model="grey" if is_grey(form) else "bgr", span=(0, 1))
        if (is_grey(form) and not alpha) or (how.samples == "grey" and _has_luma_plane(form)):
            self._keeps_values |= not how.is_faithful
            is_direct = self._keeps_values and _has_luma_plane(form)
            return replace(look, model="grey", bits=depth if is_direct else look.bits)
        if self._keeps_values and not (form.is_rgb or form.has_palette or is_grey(form)):
            bits = depth if _is_planar_yuv(form) else look.bits
            return replace(look, model="uyv", bits=bits, chroma_step=chroma_step(form))
        return look

    def _converted(self, frame: av.VideoFrame, target: str) -> av.VideoFrame:
        options = colour_options("in", frame.colorspace, frame.color_range)
        if self.look.model == "uyv":
            options += ":" + colour_options("out", self.look.tags.matrix, self.look.tags.range)
        return self._filter.convert(frame, f"{options}:flags=bicubic{_CHROMA_PLACE}", target)

    def _pixels(self, frame: av.VideoFrame) -> Frame:
        look, first = self.look, self._first
        is_deep, is_as_first = look.bits > 8, frame.format.name == first.name
        dtype = "<u2" if is_deep else "u1"
        if is_as_first and (floats := _floats(frame, look.has_alpha)) is not None:
            return floats
        if look.model == "uyv":
            if not _is_planar_yuv(first):
                frame = self._converted(frame, "yuva444p16le" if is_deep else "yuva444p")
            elif not is_as_first:
                frame = self._converted(frame, first.name)
            return _yuv_444(frame, dtype, look.has_alpha)
        if look.model == "grey":
            is_direct = self._keeps_values and _has_luma_plane(first)
            if not (is_direct and is_as_first):
                frame = self._converted(frame, first.name if is_direct else _PACKED[is_deep, 1])
            return plane_of(frame, 0, dtype)
        channels = 3 + look.has_alpha
        rows = plane_of(self._converted(frame, _PACKED[is_deep, channels]), 0, dtype, channels)
        return rows.reshape(frame.height, frame.width, channels)

    def notice(self, frame: av.VideoFrame) -> None:
        """A frame's note on how it is turned holds until the next such note."""
        # Only key frames carry new ones, and PyAV frees a frame late once its notes were asked for.
        if frame.key_frame:
            self.turn = _turn_of(frame) or self.turn

    def convert(self, frame: av.VideoFrame) -> Frame:
        return turned(self._pixels(frame), self.turn)
