"""The files of one flow: writing them, and telling what is left of them."""

import io
import os
from pathlib import Path

import numpy as np
from PIL import Image

from .._arrays import Bytes, Floats
from .._fields import colorize, read_field, write_bytes, write_field
from .recipe import Recipe, names_of

_JPEG_QUALITY = 95
_STARTS = {
    ".flo": b"PIEH",
    ".pfm": b"PF",
    ".npy": b"\x93NUMPY",
    ".png": b"\x89PNG",
    ".jpg": b"\xff\xd8",
}
_ENDS = {".png": b"IEND", ".jpg": b"\xff\xd9"}


def _write_image(path: Path, pixels: Bytes, kind: str, **options: int) -> None:
    """Through memory, since Pillow takes a short write for a whole one."""
    Image.fromarray(pixels).save(encoded := io.BytesIO(), kind, **options)
    write_bytes(path, encoded.getvalue())


def write_flow(folder: Path, index: int, flow: Floats, recipe: Recipe) -> None:
    paths = [folder / name for name in names_of(recipe.format, index)]
    if recipe.format == "jpg":
        for axis, path in enumerate(paths):
            levels = flow[..., axis] * np.float32(255 / (2 * recipe.bound)) + np.float32(255 / 2)
            grey = np.rint(levels).clip(0, 255).astype(np.uint8)
            _write_image(path, grey, "JPEG", quality=_JPEG_QUALITY)
    elif recipe.format == "picture":  # one scale for all clips, so that they can be compared
        picture = colorize(flow, recipe.scale or flow.shape[1] / 50)
        _write_image(paths[0], picture[..., ::-1], "PNG", compress_level=1)
    else:
        write_field(paths[0], flow, np.dtype(recipe.dtype))


def _is_cut_short(path: Path, usual_size: int) -> bool:
    """Raises for a file that is not even the start of one of ours."""
    end, start = _ENDS.get(path.suffix), _STARTS[path.suffix]
    if end is None and 0 < usual_size <= path.stat().st_size:
        return False
    with path.open("rb") as file:
        if not start.startswith(file.read(len(start))):
            raise FileExistsError(f"{path} is in the way, and may not be ours: move it away")
        if end is not None:
            file.seek(max(path.stat().st_size - 8, 0))
            return end not in file.read() and end not in path.read_bytes()
    try:
        read_field(path)
    except ValueError as cause:
        return "truncated" in str(cause).removeprefix(str(path))
    return False


def lost_files(folder: Path, file_format: str, pairs: int) -> set[str]:
    """The names of a finished folder's files that are gone, empty or cut short."""
    names = {name for index in range(pairs) for name in names_of(file_format, index)}
    sizes = {
        entry.name: entry.stat().st_size for entry in os.scandir(folder) if entry.name in names
    }
    usual_size = max(sizes.values(), default=0)
    return {name for name in names if name not in sizes or _is_cut_short(folder / name, usual_size)}
