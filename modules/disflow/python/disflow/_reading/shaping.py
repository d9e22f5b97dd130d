"""Turning, greying and scaling a frame."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Frame = NDArray[Any]
Size = tuple[int, int]

_LUMA_OF_BGR = np.array([0.114, 0.587, 0.299], np.float32)


class Turn(NamedTuple):
    """What shows a stored picture upright, in this order."""

    transposes: bool = False
    mirrors: bool = False
    flips: bool = False


def turned(frame: Frame, turn: Turn) -> Frame:
    frame = frame.swapaxes(0, 1) if turn.transposes else frame
    return frame[:: -1 if turn.flips else 1, :: -1 if turn.mirrors else 1]


def turn_of_orientation(orientation: int) -> Turn:
    """By the numbers of TIFF and EXIF."""
    return Turn(*(orientation in numbers for numbers in ((5, 6, 7, 8), (2, 3, 6, 7), (3, 4, 7, 8))))


def size_of(frame: Frame) -> Size:
    return frame.shape[1], frame.shape[0]


def rounded(values: Frame, dtype: np.dtype[Any]) -> Frame:
    """The values lie within the type's range."""
    return (values if dtype.kind == "f" else np.rint(values)).astype(dtype, copy=False)


def with_channels(frame: Frame, color: bool) -> Frame:
    """Grey or BGR, from those or BGRA."""
    if frame.shape[2:] == ((3,) if color else ()):
        return frame
    frame = frame if frame.dtype.kind in "uf" else frame.astype(np.float32)
    if color:
        return np.dstack([frame] * 3) if frame.ndim == 2 else frame[..., :3]
    if frame.dtype == np.uint8:
        packed = np.ascontiguousarray(frame[..., :3])
        return np.asarray(
            Image.frombytes("RGB", size_of(frame), packed.data, "raw", "BGR").convert("L")
        )
    return rounded(frame[..., :3] @ _LUMA_OF_BGR, frame.dtype)


def opaque_value(dtype: np.dtype[Any]) -> float:
    return 1 if dtype.kind == "f" else np.iinfo(dtype).max


def widened(frame: Frame, channels: int) -> Frame:
    """Grey or BGR, with at least that many channels: 1, 3 or 4."""
    frame = np.dstack([frame] * 3) if frame.ndim == 2 and channels > 1 else frame
    if channels == 4 and frame.shape[2] == 3:
        return np.dstack([frame, np.full_like(frame[..., 0], opaque_value(frame.dtype))])
    return frame


def _halved(frame: Frame) -> Frame:
    rows = np.add(frame[::2], frame[1::2], dtype=np.float32)
    means = (rows[:, ::2] + rows[:, 1::2]) / 4
    return np.asarray(means if frame.dtype.kind == "f" else np.floor(means + 0.5), frame.dtype)


@lru_cache(maxsize=8)
def _taps(old: int, count: int, averages: bool) -> tuple[Frame, Frame]:
    """Indices and weights: of the mean over each new pixel's area, or the value at its centre."""
    step, pixel = old / count, np.arange(count)
    if averages:
        taps = np.floor(pixel * step).astype(int) + np.arange(int(step) + 2)[:, None]
        overlap = np.minimum(taps + 1, (pixel + 1) * step) - np.maximum(taps, pixel * step)
        weights = overlap.clip(0) / step
    else:
        centre = (pixel + 0.5) * step - 0.5
        taps = np.floor(centre).astype(int) + np.arange(2)[:, None]
        weights = 1 - np.abs(taps - centre)
    # A tap without weight must not bring its NaN along.
    return np.where(weights > 0, taps, taps[0]).clip(0, old - 1), weights.astype(np.float32)


def _resampled(values: Frame, axis: int, count: int, averages: bool) -> Frame:
    taps, weights = _taps(values.shape[axis], count, averages)
    weights = weights.reshape(weights.shape + (1,) * (values.ndim - 1 - axis))
    result: Frame = values.take(taps[0], axis) * weights[0]
    for tap, weight in zip(taps[1:], weights[1:], strict=True):
        result += values.take(tap, axis) * weight
    return result


def resized(frame: Frame, size: Size) -> Frame:
    """Exact halvings are many times quicker than one resampling by area."""
    if frame.dtype == np.float64 and size_of(frame) != size:  # weights are floats
        lowest = frame.min(where=np.isfinite(frame), initial=np.inf)
        above: Frame = resized((frame - lowest).astype(np.float32), size).astype(np.float64)
        return np.asarray(above + lowest)
    while all(
        side >= 2 * goal and side % 2 == 0 for side, goal in zip(size_of(frame), size, strict=True)
    ):
        frame = _halved(frame)
    if size_of(frame) == size:
        return frame
    skips_pixels = frame.shape[1] >= 2 * size[0] or frame.shape[0] >= 2 * size[1]
    values = frame
    for axis, count in ((1, size[0]), (0, size[1])):
        values = _resampled(values, axis, count, skips_pixels and count < values.shape[axis])
    return rounded(values, frame.dtype)
