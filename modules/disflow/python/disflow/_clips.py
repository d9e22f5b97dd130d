"""The frames of a video, a stack or a folder."""

import os
import warnings
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._fields import PathLike
from ._native import error
from ._reading.sizes import require_frame_size

if TYPE_CHECKING:
    from ._reading.frames import Frames


READERS = {"av": "PyAV", "PIL": "Pillow", "tifffile": "tifffile"}
"""From each module to its package's name."""


def missing_packages(modules: Iterable[str], extra: str) -> ImportError:
    names = ", ".join(READERS.get(module, module) for module in modules)
    return ImportError(f'it needs {names}: pip install "disflow[{extra}]"')


def require_readers(extra: str, others: Iterable[str] = ()) -> None:
    if missing := [module for module in (*READERS, *others) if not find_spec(module)]:
        raise missing_packages(missing, extra)


def check_size_and_channel(size: tuple[int, int] | int | None, channel: int | None) -> None:
    if size is not None:
        width, height = size if isinstance(size, tuple) else (size, size)
        if min(width, height) <= 0:
            raise error("size must be above 0")
        try:
            require_frame_size(width, height)
        except error as cause:
            raise error(f"size: {cause}") from None
    if channel is not None and channel < 0:
        raise error("channel must be a whole number, from 0")


def _fits_floats(frame: NDArray[Any]) -> bool:
    """Whether float32 keeps 16 bits of what its values span."""
    values = frame[np.isfinite(frame)]
    return values.size == 0 or bool(np.abs(values).max() <= 256 * np.ptp(values))


def _copies(frames: "Frames") -> Iterator[NDArray[Any]]:
    narrows = None
    try:
        for frame in frames:
            is_wide = frame.dtype == np.float64
            narrows = is_wide and _fits_floats(frame) if narrows is None else narrows
            # Always a copy: the decoder goes on using its own.
            yield frame.astype(np.float32 if is_wide and narrows else frame.dtype, order="C")
    except error as cause:
        raise error(f"{frames.path}: {cause}") from None


def read_frames(
    path: PathLike,
    *,
    color: bool = False,
    size: tuple[int, int] | int | None = None,
    channel: int | None = None,
) -> Iterator[NDArray[Any]]:
    """Yields a clip's frames as `disflow video` reads them: upright, and at their own depth.

    path is a video, a TIFF stack, a folder of images, a pattern such as frame_%04d.png, a pipe, or
    "-" for standard input. Frames are grey, or BGR with color. size is (width, height) or the
    shorter side, and channel picks one of a TIFF's, counted from 0.

    Samples of 32 or 64 bits become float32, or float64 if they lie on an offset that needs it.

    A damaged clip raises disflow.error after its last good frame. It needs disflow[video].
    """
    require_readers("video")
    from ._reading.facts import Reading
    from ._reading.frames import Frames

    def warn(text: str) -> None:
        warnings.warn(f"{os.fspath(path)}: {text}", stacklevel=2)

    check_size_and_channel(size, channel)
    return _copies(
        Frames(Path(path), Reading("bgr" if color else "grey", size, channel, warn=warn))
    )
