"""A clip's frames, all of one size and with the same channels, as the command has them."""

import struct
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from .decoder import Decoder, Frame
from .inputs import TIFF_EXTENSIONS, is_sequence, list_frames

Size = tuple[int, int]
_AS_STORED = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR


def _is_planar_tiff(content: bytes) -> bool:
    """OpenCV misreads some of these."""
    if content[:4] not in (b"II*\0", b"MM\0*"):
        return False
    order = "<" if content[:1] == b"I" else ">"
    try:
        (page,) = struct.unpack_from(f"{order}I", content, 4)
        (count,) = struct.unpack_from(f"{order}H", content, page)
        entries = (
            struct.unpack_from(f"{order}H6xH", content, page + 2 + 12 * i) for i in range(count)
        )
        return (284, 2) in entries
    except struct.error:
        return False


def _read_image(path: Path) -> Frame:
    content = path.read_bytes()
    if _is_planar_tiff(content):
        return next(iter(Decoder(path, color=True)))
    # The decoder would fill a JPEG's missing part with grey.
    is_cut = content[:2] == b"\xff\xd8" and content.rfind(b"\xff\xd9") < content.rfind(b"\xff\xda")
    image = cv2.imdecode(np.frombuffer(content, np.uint8), _AS_STORED) if content else None
    if image is None or is_cut:
        raise ValueError(f"{path.name} is truncated, damaged or not an image")
    return image


def _read_stack(path: Path) -> Iterator[Frame]:
    at_once, count = 16, cv2.imcount(str(path))  # each reading walks through the pages before
    for first in range(0, count, at_once):
        pages = cv2.imreadmulti(str(path), first, at_once, flags=_AS_STORED)[1]
        if len(pages) < min(at_once, count - first):
            raise ValueError(f"page {first + len(pages)} is damaged")
        yield from pages


def _size_of(frame: Frame) -> Size:
    return frame.shape[1], frame.shape[0]


def _resized(frame: Frame, size: Size) -> Frame:
    """Exact halvings are many times quicker than one resampling by area."""
    while all(
        side >= 2 * goal and side % 2 == 0 for side, goal in zip(_size_of(frame), size, strict=True)
    ):
        frame = cv2.resize(
            frame, (frame.shape[1] // 2, frame.shape[0] // 2), interpolation=cv2.INTER_AREA
        )
    if _size_of(frame) == size:
        return frame
    skips_pixels = frame.shape[1] >= 2 * size[0] or frame.shape[0] >= 2 * size[1]
    return cv2.resize(
        frame, size, interpolation=cv2.INTER_AREA if skips_pixels else cv2.INTER_LINEAR
    )


class Frames:
    def __init__(self, path: Path, size: Size | int | None, color: bool) -> None:
        self.warning = ""
        self._path, self._size, self._color = path, size, color
        self._decoder = Decoder(path, color)

    @property
    def damage(self) -> str:
        return self._decoder.damage

    def _as_stored(self) -> Iterator[Frame]:
        if is_sequence(self._path):
            return map(_read_image, list_frames(self._path))
        if self._path.suffix.lower() in TIFF_EXTENSIONS:
            return _read_stack(self._path)
        return iter(self._decoder)

    def _target(self, first: Size) -> Size:
        if isinstance(self._size, tuple):
            return self._size
        factor = self._size / min(first) if self._size else 1
        return round(first[0] * factor), round(first[1] * factor)

    def __iter__(self) -> Iterator[Frame]:
        first = None
        for frame in self._as_stored():
            first = first or _size_of(frame)
            if _size_of(frame) != first and not self.warning:
                change = "the size changes from {}x{} to {}x{}".format(*first, *_size_of(frame))
                if is_sequence(self._path):  # unlike in a video, it is most likely a stray file
                    raise ValueError(f"size mismatch: {change}")
                self.warning = f"{change}; later frames are scaled"
            if (frame.ndim == 3) != self._color:
                frame = cv2.cvtColor(
                    frame, cv2.COLOR_GRAY2BGR if self._color else cv2.COLOR_BGR2GRAY
                )
            yield _resized(frame, self._target(first))
