"""The frames of a video, a stack or a folder."""

import errno
import os
import warnings
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from ._fields import PathLike
from ._native import error
from ._reading.sequences import is_sequence, list_frames

if TYPE_CHECKING:
    from ._reading.frames import Frames


def require_readers(extra: str, others: Iterable[str] = ()) -> None:
    if missing := [name for name in ("av", "PIL", "tifffile", *others) if not find_spec(name)]:
        raise ImportError(f'it needs {", ".join(missing)}: pip install "disflow[{extra}]"')


def check_size_and_channel(size: tuple[int, int] | int | None, channel: int | None) -> None:
    sides = size if isinstance(size, tuple) else () if size is None else (size,)
    if not all(0 < side < 100_000 for side in sides):
        raise error("size must be above 0, and below 100000")
    if channel is not None and channel < 0:
        raise error("channel must be a whole number, from 0")


def _copies(frames: "Frames", path: Path) -> Iterator[NDArray[Any]]:
    warned = ""
    try:
        for frame in frames:
            if frames.warning != warned:
                warnings.warn(f"{path}: {(warned := frames.warning)}", stacklevel=2)
            yield frame.copy()  # the decoder goes on using its own
    except error as cause:
        raise error(f"{path}: {cause}") from None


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

    A damaged clip raises disflow.error after its last good frame. It needs disflow[video].
    """
    require_readers("video")
    from ._reading.frames import Frames

    clip = Path(path)
    check_size_and_channel(size, channel)
    if not (str(clip) == "-" or clip.exists() or (is_sequence(clip) and list_frames(clip))):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(clip))
    return _copies(Frames(clip, size, color, channel), clip)
