"""A clip's frames, all of one size and with the same channels."""

from __future__ import annotations

import errno
import os
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import numpy as np

from .._arrays import Bytes
from .._native import error
from .dash import has_sound, is_dash, segments_of_dash
from .facts import Facts, Reading, Shot
from .filters import Filter
from .images import NO_CHANNELS, open_tiff
from .kinds import is_tiff, refuse_animated_webp
from .playlists import files_of_playlist, is_usable_playlist
from .sequences import is_sequence, list_frames
from .shaping import Frame, Size, resized, size_of, with_channels
from .sizes import require_frame_size
from .stills import Stills, read_stills, stills_of_files, stills_of_stack
from .streams import ByteStream, is_pipe, open_joined, open_stream
from .video import read_video, sample_video

_Video = tuple[ByteStream, bool]
"""And whether it is a playlist."""


def _names_a_camera(path: Path) -> bool:
    is_number = str(path).isdecimal() and len(str(path)) < 4 and not path.exists()
    return is_number or (path.is_char_device() and not is_pipe(path))


class Frames:
    """Iterating raises after the last good frame of a damaged clip."""

    def __init__(self, path: Path, how: Reading, may_be_camera: bool = False) -> None:
        self.path, self.how, self.facts = path, how, Facts()
        self.is_camera = may_be_camera and _names_a_camera(path)
        is_piped = str(path) == "-" or (is_pipe(path) and not path.is_file())
        self.is_live = self.is_camera or is_piped
        """Whether it can be read only once."""
        self._first: Size | None = None
        self._filter = Filter()
        if not (self.is_live or path.exists() or (is_sequence(path) and list_frames(path))):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))

    def named_files(self) -> list[Path]:
        return list_frames(self.path) if is_sequence(self.path) else [self.path]

    def files(self) -> list[Path]:
        """Also those that a playlist names, and the one that holds an OME-TIFF's layout."""
        if self.is_live:
            return []
        files = self.named_files() if is_sequence(self.path) else files_of_playlist(self.path)
        tiff = open_tiff(files[0]) if files else None
        return [*files, tiff.layout.companion] if tiff and tiff.layout.companion else files

    @contextmanager
    def _opened(self) -> Iterator[Stills | _Video]:
        if is_sequence(self.path) and not self.is_live:
            yield stills_of_files(self.path, self.how)
            return
        with open_stream(self.path, self.how.pipe_copy) as source:
            if is_tiff(source.head):
                yield stills_of_stack(source, self.how)
                return
            if self.how.channel is not None:
                raise error(NO_CHANNELS)
            refuse_animated_webp(source.head)
            is_playlist = is_usable_playlist(source)
            if is_dash(source.head):
                self.facts.has_sound = has_sound(self.path)
                with open_joined(segments_of_dash(self.path), source.name) as joined:
                    yield joined, False
            else:
                yield source, is_playlist

    def _as_stored(self, start: int) -> Iterator[Shot]:
        if self.is_camera:
            from .camera import read_camera

            if self.how.channel is not None:
                raise error(NO_CHANNELS)
            yield from read_camera(self.path, self.how, self.facts)
            return
        with self._opened() as source:
            if isinstance(source, Stills):
                yield from read_stills(source, self.how, self.facts, start)
            else:
                yield from read_video(source[0], self.how, self.facts, start, source[1])

    @property
    def size(self) -> Size:
        """After the first frame: that of the frames as they are given."""
        assert self._first is not None
        if isinstance(self.how.size, tuple):
            return self.how.size
        factor = self.how.size / min(self._first) if self.how.size else 1
        target = round(self._first[0] * factor), round(self._first[1] * factor)
        require_frame_size(*target)
        return target

    @property
    def pixel_shape(self) -> Fraction:
        return Fraction(1) if isinstance(self.how.size, tuple) else self.facts.pixel_shape

    def require_fit(self, image: Frame, name: str) -> None:
        """After the first frame. It may have the frames' size before or after scaling."""
        assert self._first is not None
        if size_of(image) not in (self._first, self.size):
            sizes = (*size_of(image), *self._first)
            raise error("the {} is {}x{}, but the frames are {}x{}".format(name, *sizes))

    def shape_mask(self, mask: Bytes) -> Bytes:
        """A pixel is left out if any part of it is."""
        self.require_fit(mask, "mask")
        shaped: Bytes = (resized(mask, self.size) == 255).view(mask.dtype)
        return shaped

    def _shaped(self, frame: Frame) -> Frame:
        self._first = self._first or size_of(frame)
        if not self.how.is_faithful:
            frame = with_channels(frame, self.how.samples == "bgr")
        is_plain = frame.dtype == np.uint8 and frame.strides[1:] == (1,) and frame.strides[0] > 0
        if is_plain and self.size[0] < frame.shape[1] and self.size[1] < frame.shape[0]:
            return self._filter.shrink(frame, self.size)
        return resized(frame, self.size)

    def shots(self, start: int = 0) -> Generator[Shot]:
        has_warned = False
        for index, (frame, time) in enumerate(self._as_stored(start)):
            first = self._first = self._first or size_of(frame)
            if size_of(frame) != first and not has_warned:
                change = "the size changes from {}x{} to {}x{}".format(*first, *size_of(frame))
                if not self.facts.look.is_video:  # it is most likely a stray image
                    raise error(f"size mismatch: {change}")
                self.how.warn(f"{change}; later frames are scaled")
                has_warned = True
            if index > 0 or start == 0:
                yield Shot(self._shaped(frame), time)

    def __iter__(self) -> Iterator[Frame]:
        return (shot.pixels for shot in self.shots())

    def sample_pairs(self, samples: int, step: int) -> Iterator[tuple[Frame, Frame]]:
        """About that many, spread over the clip. Reading it whole will report a bad frame."""
        with suppress(OSError, error), self._opened() as source:
            if isinstance(source, Stills):
                count = min(source.count, self.how.limit or source.count) - step
                firsts = sorted({count * n // samples for n in range(samples) if count > 0})
                pairs = ((source.frame_at(n), source.frame_at(n + step)) for n in firsts)
            else:
                pairs = (p for p in sample_video(source[0], self.how, source[1], samples, step))
            for first, second in pairs:
                yield self._shaped(first), self._shaped(second)
