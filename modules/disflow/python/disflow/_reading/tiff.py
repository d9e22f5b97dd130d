"""The frames of a TIFF, through tifffile: one image, or a stack."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from .._native import error
from .shaping import Frame, turn_of_orientation, turned
from .sizes import MAX_PIXELS, TooLarge, require_frame_size
from .stack_axes import (
    choose_planes,
    fitted,
    frames_of,
    has_channels,
    planes_of,
    require_channel,
)
from .stack_layout import layout_of_stack, note_of_page
from .stack_tags import StackTags
from .streams import ByteStream

_MIN_IS_WHITE, _MIN_IS_BLACK, _PALETTE, _CMYK = 0, 1, 3, 5
_THUMBNAIL_OR_MASK = 1 | 4
_MICRO_MANAGER = 51123
_LOST_TAG = "invalid value offset"  # only a warning, though it may be the tag for the axes


@contextmanager
def _tifffile_errors() -> Iterator[list[str]]:
    """tifffile tells of a lost page or tag only in its log. Its exceptions are of any class."""
    errors: list[str] = []
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread == thread and (
            record.levelno >= logging.ERROR or _LOST_TAG in record.getMessage()
        ):
            errors.append(record.getMessage())
        return record.thread != thread

    logging.getLogger("tifffile").addFilter(keep)
    try:
        yield errors
    except (error, MemoryError):
        raise
    except Exception as cause:
        errors.append(str(cause))
    finally:
        logging.getLogger("tifffile").removeFilter(keep)


def _has_alpha(page: Any) -> bool:
    return len(page.extrasamples) == 1 and page.extrasamples[0] != 0


def _as_frame_type(samples: Frame) -> Frame:
    kind = f"{samples.dtype.kind}{samples.itemsize}"
    if kind == "b1":
        return samples * np.uint8(255)
    if kind[0] == "c":
        raise error("its samples are of an unknown kind")
    narrow = {"u1": "u1", "u2": "u2", "i1": "i2", "i2": "i2", "f2": "f4", "f4": "f4"}
    return samples.astype(narrow.get(kind, "f8"), copy=False)


def _as_rgb(samples: Frame, page: Any) -> Frame:
    """Of shape (height, width, samples), with palettes and inks resolved."""
    if page.photometric == _PALETTE:
        colours = page.colormap >> (8 if page.colormap.max() > 255 else 0)
        rgb: Frame = colours.T.astype(np.uint8)[samples[..., 0].astype(np.intp)]
        return rgb
    samples = _as_frame_type(samples)
    if page.photometric == _CMYK:
        light = 255 - samples.astype(np.int32)
        return (light[..., :3] * light[..., 3:4] // 255).astype(np.uint8)
    if page.photometric == _MIN_IS_WHITE:
        grey = samples[..., :1]
        return np.dstack([-grey if grey.dtype.kind == "f" else ~grey, samples[..., 1:]])
    return samples


def _require_size(page: Any, will_be_scaled: bool) -> None:
    require_frame_size(page.imagewidth, page.imagelength, will_be_scaled)
    require_frame_size(page.tilewidth, page.tilelength, True)
    pixels = max(page.imagewidth * page.imagelength, page.tilewidth * page.tilelength)
    if pixels * page.samplesperpixel > 4 * MAX_PIXELS:
        raise TooLarge(f"a page is too large: the limit is {4 * MAX_PIXELS} samples")


class TiffFile:
    def __init__(self, source: ByteStream) -> None:
        self._source, self._pages = source, []
        with _tifffile_errors() as errors:
            # Its shortcuts for these kinds would change what the pages are.
            plain: Any = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}
            self._file: Any = tifffile.TiffFile(source.file, name="frames.tif", **plain)
            self._first: Any = self._file.pages[0]
        if errors:
            raise error("its first page is cut short or damaged")
        notes = []
        with _tifffile_errors() as errors:
            pages: Any = self._file.pages
            for index, page in enumerate(pages):
                if any(_LOST_TAG in text for text in errors):
                    break
                if index == 0 or not page.subfiletype & _THUMBNAIL_OR_MASK:
                    self._pages.append(index)
                    text = self._bytes_of(page, _MICRO_MANAGER).decode(errors="replace")
                    notes.append(note_of_page(page.description, text))
        self.is_cut = bool(errors)
        """Whether its list of pages breaks off."""
        first: Any = self._first
        planes = len(self._pages)
        if first.imagedepth > 1:
            raise error("a page holds a volume, with depths (Z)")
        self.layout = layout_of_stack(
            StackTags(
                Path(source.name) if source.name != "-" and Path(source.name).is_file() else None,
                first.description,
                first.software,
                notes,
                first.imagewidth * first.imagelength,
                first.samplesperpixel,
                lambda code: first.tags[code].count if code in first.tags else 0,
                lambda code, count: self._bytes_of(first, code, count),
            )
        )
        axes, may_be_raw = self.layout.axes, self.layout.may_have_one_directory
        self._is_raw = bool(planes == 1 and axes and may_be_raw and first.is_contiguous)
        self._is_raw = self._is_raw and source.size >= first.dataoffsets[0] + 2 * first.nbytes
        planes = planes_of(axes) if self._is_raw else planes
        self._axes = axes if self.layout.pages else fitted(axes, planes, self.is_cut)
        self.frames = frames_of(self._axes)

    def _bytes_of(self, page: Any, code: int, count: int | None = None) -> bytes:
        """Of a tag whose data lies outside its entry."""
        if code not in page.tags:
            return b""
        self._file.filehandle.seek(page.tags[code].valueoffset)
        return bytes(self._file.filehandle.read(page.tags[code].count if count is None else count))

    def _stored(self, plane: int, will_be_scaled: bool) -> tuple[Frame, Any]:
        if self.layout.pages:
            plane = self.layout.pages.get(plane, len(self._pages))
        if not self._is_raw and plane >= len(self._pages):
            raise error("its page is missing")
        with _tifffile_errors() as errors:
            page = self._file.pages[self._pages[0 if self._is_raw else plane]]
            _require_size(page, will_be_scaled)
            shift = plane * page.nbytes if self._is_raw else 0
            ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
            if max(ends) + shift > self._source.size:
                raise error("its data is cut short or damaged")
            if self._is_raw:
                self._file.filehandle.seek(page.dataoffsets[0] + shift)
                dtype = self._file.byteorder + page.dtype.char
                values = self._file.filehandle.read_array(dtype, page.size)
            else:
                values = page.asarray(maxworkers=1)
            layers = values.reshape(page.shaped)[:, 0]
            return layers[0] if len(layers) == 1 else np.concatenate(layers, axis=-1), page
        raise error(f"its data is cut short or damaged: {errors[-1]}")

    def _read(self, plane: int, sample: int | None, will_be_scaled: bool) -> Frame:
        samples, page = self._stored(plane, will_be_scaled)
        if self._is_raw and page.photometric == _PALETTE:  # as stored, like the command's
            return _as_frame_type(samples[..., 0])
        samples = _as_rgb(samples, page)
        is_grey = page.photometric <= _MIN_IS_BLACK or samples.shape[2] < 3
        if sample is not None and page.photometric != _PALETTE:
            frame = samples[..., sample]
        elif _has_alpha(page):
            frame = samples[..., [0, 0, 0, -1] if is_grey else [2, 1, 0, -1]]
        else:
            frame = samples[..., 0] if is_grey else samples[..., 2::-1]
        return turned(frame, turn_of_orientation(page.tags.valueof(274, 1)))

    def read(self, channel: int | None, will_be_scaled: bool) -> Iterator[Frame]:
        """Upright; grey, BGR or, if the file has alpha, BGRA. Raises after the last good frame."""
        planes, sample, samples = (
            choose_planes(self._axes, channel),
            None,
            self._first.samplesperpixel,
        )
        is_grey = self._first.photometric <= _MIN_IS_BLACK or self.layout.samples_are_channels
        are_channels = is_grey and samples > 1 + _has_alpha(self._first)
        choice = None if has_channels(self._axes) else channel
        if are_channels or choice is not None:
            sample = require_channel(choice, samples, [*self._axes, ("C", samples)])
        for index, plane in enumerate(planes):
            try:
                yield self._read(plane, sample, will_be_scaled)
            except TooLarge:
                raise
            except error as cause:
                raise error(f"it is truncated or damaged (frame {index}: {cause})") from None
        if self.is_cut:
            raise error("it is truncated or damaged (the list of pages is cut short)")
