"""The files of one flow."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._arrays import Bytes, Floats
from .._fields import write_field
from .images import write_image


def write_flow(
    paths: list[Path],
    flow: Floats,
    file_format: str,
    bound: float,
    dtype: str,
    paint: Callable[[], Bytes],
) -> None:
    if file_format == "jpg":
        levels = flow * np.float32(255 / (2 * bound))
        levels += np.float32(255 / 2)
        grey = np.rint(levels, out=levels).clip(0, 255, out=levels).astype(np.uint8)
        for axis, path in enumerate(paths):
            write_image(path, grey[..., axis])
    elif file_format == "picture":
        write_image(paths[0], paint())
    else:
        write_field(paths[0], flow, np.dtype(dtype))
