"""The frames of a TIFF, through tifffile: one image, or a stack."""

import logging
import threading
from collections.abc import Callable, Iterator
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
from .stack_layout import labels_of_page, layout_of_stack
from .stack_tags import Stack, StackLayout
from .streams import ByteStream

_MIN_IS_WHITE, _MIN_IS_BLACK, _PALETTE, _CMYK = 0, 1, 3, 5
_THUMBNAIL_OR_MASK = 1 | 4
_MAKERS_TAGS = _ZEISS, _FLUOVIEW, _METAMORPH = 34412, 34361, 33629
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


def _open(source: ByteStream) -> Any:
    # Its shortcuts for these kinds would miscount the pages.
    flags: Any = {"is_ndpi": False, "is_scanimage": False}
    file: Any = tifffile.TiffFile(source.file, name="frames.tif", is_lsm=False, **flags)
    tags = file.pages.first.tags
    # Its repairs of offsets past 4 GB, and of compressed sizes, need a thumbnail after each page.
    if _ZEISS in tags and len(file.pages) > 1 and file.pages[1].is_reduced:
        source.seek(0)
        return tifffile.TiffFile(source.file, name="frames.tif", **flags)
    file.is_lsm, file.is_fluoview, file.is_stk = (code in tags for code in _MAKERS_TAGS)
    return file


class TiffFile:
    def __init__(self, source: ByteStream) -> None:
        self._source, self._pages = source, []
        with _tifffile_errors() as errors:
            self._file = _open(source)
            self._first: Any = self._file.pages.first
        if errors:
            raise error("its first page is cut short or damaged")
        labels, has_more_series = [], False
        with _tifffile_errors() as errors:
            for index, page in enumerate(self._file.pages):
                if any(_LOST_TAG in text for text in errors):
                    break
                if index == 0 or not page.keyframe.subfiletype & _THUMBNAIL_OR_MASK:
                    self._pages.append(index)
                    labels.append(labels_of_page(page.keyframe))
                    has_more_series |= index > 0 and page.keyframe.is_imagej
        self.is_cut = bool(errors)
        """Whether its list of pages breaks off."""
        first, layout = self._first, None
        if first.imagedepth > 1:
            raise error("a page holds a volume, with depths (Z)")
        path = Path(source.name) if source.name != "-" and Path(source.name).is_file() else None
        with _tifffile_errors() as errors:
            layout = layout_of_stack(Stack(self._file, path, labels, has_more_series, self.is_cut))
        if layout is None:
            raise error(f"its description of its pages is damaged ({errors[-1]})")
        self.layout: StackLayout = layout
        axes, planes = layout.axes, len(self._pages)
        is_raw = planes == 1 and axes and layout.may_have_one_directory and first.is_contiguous
        self._is_raw = bool(is_raw and source.size >= first.dataoffsets[0] + 2 * first.nbytes)
        planes = planes_of(axes) if self._is_raw else planes
        is_complete = layout.pages or layout.samples_are_frames
        self._axes = axes if is_complete else fitted(axes, planes, self.is_cut)
        self.frames = frames_of(self._axes)
        is_plain = first.dtype is not None and first.dtype.kind in "uif"
        self.stored_type = first.dtype.name if is_plain and first.photometric != _PALETTE else None

    def _stored(self, plane: int, will_be_scaled: bool) -> tuple[Frame, Any]:
        if self.layout.pages:
            plane = self.layout.pages.get(plane, len(self._pages))
        if not self._is_raw and plane >= len(self._pages):
            raise error("its page is missing")
        with _tifffile_errors() as errors:
            frame = self._file.pages[self._pages[0 if self._is_raw else plane]]
            page = frame.keyframe
            _require_size(page, will_be_scaled)
            shift = plane * page.nbytes if self._is_raw else 0
            ends = map(sum, zip(frame.dataoffsets, frame.databytecounts, strict=True))
            if max(ends) + shift > self._source.size:
                raise error("its data is cut short or damaged")
            if self._is_raw:
                self._file.filehandle.seek(page.dataoffsets[0] + shift)
                dtype = self._file.byteorder + page.dtype.char
                values = self._file.filehandle.read_array(dtype, page.size)
            else:
                values = frame.asarray(maxworkers=1)
            layers = values.reshape(page.shaped)[:, 0]
            return layers[0] if len(layers) == 1 else np.concatenate(layers, axis=-1), page
        raise error(f"its data is cut short or damaged: {errors[-1]}")

    def _read(self, plane: int, sample: int | None, will_be_scaled: bool) -> Frame:
        samples, page = self._stored(plane, will_be_scaled)
        if self._is_raw and page.photometric == _PALETTE:  # ImageJ's table is only for display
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

    def choose(self, channel: int | None, will_be_scaled: bool) -> Callable[[int], Frame]:
        """Gives frames by their index: upright; grey, BGR or, if the file has alpha, BGRA."""
        planes, first, sample = choose_planes(self._axes, channel), self._first, None
        samples = first.samplesperpixel
        if self.layout.samples_are_frames:
            require_channel(channel or 0, dict(self._axes).get("C", 1), self._axes)
            return lambda index: self._read(
                planes[index] // samples, planes[index] % samples, will_be_scaled
            )
        is_grey = first.photometric <= _MIN_IS_BLACK or self.layout.samples_are_channels
        choice = None if has_channels(self._axes) else channel
        if choice is not None or (is_grey and samples > 1 + _has_alpha(first)):
            sample = require_channel(choice, samples, [*self._axes, ("C", samples)])
        return lambda index: self._read(planes[index], sample, will_be_scaled)
