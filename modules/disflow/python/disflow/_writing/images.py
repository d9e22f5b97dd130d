"""Image files. They are encoded in memory, since Pillow takes a short write for a whole one."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from .._fields import write_bytes
from .._native import UsageError
from .._png import encode_png
from .._reading.facts import Look
from .._reading.masks import Labels
from .._reading.shaping import Frame, size_of

_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95},
    "PNG": {"compress_level": 1},
    "WEBP": {"lossless": True},
}


def format_of_image(path: Path) -> str:
    """Pillow's name for it."""
    for load_formats in (Image.preinit, Image.init):  # the usual ones load sooner
        load_formats()
        if (name := Image.EXTENSION.get(path.suffix.lower())) in Image.SAVE:
            return str(name)
    raise UsageError(f"cannot write {path}: its extension names no format for this result")


def _save(path: Path, image: Image.Image, **options: object) -> None:
    kind = format_of_image(path)
    image.save(encoded := io.BytesIO(), kind, **_OPTIONS.get(kind, {}), **options)
    write_bytes(path, encoded.getvalue())


def write_image(path: Path, pixels: Frame) -> None:
    """Grey, BGR or BGRA bytes."""
    mode, order = {(): ("L", "L"), (3,): ("RGB", "BGR"), (4,): ("RGBA", "BGRA")}[pixels.shape[2:]]
    _save(
        path,
        Image.frombytes(mode, size_of(pixels), np.ascontiguousarray(pixels).data, "raw", order),
    )


def format_of_frames(first: Frame) -> str:
    """PNG holds only unsigned samples of up to 16 bits."""
    return "picture" if first.dtype.kind == "u" else "tiff"


def write_frame(path: Path, pixels: Frame, look: Look) -> None:
    """With its own values, in the format that the extension names."""
    if path.suffix == ".tif":
        import tifffile

        dtype = np.dtype(look.stored_type or pixels.dtype)
        if dtype.kind != "f" and dtype != pixels.dtype:
            pixels = np.rint(pixels).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
        samples = pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]
        kind = "minisblack" if pixels.ndim == 2 else "rgb"
        tifffile.imwrite(encoded := io.BytesIO(), samples.astype(dtype), photometric=kind)
        write_bytes(path, encoded.getvalue())
    elif pixels.dtype == np.uint16:
        write_bytes(path, encode_png(pixels, look.tags.primaries, look.tags.transfer))
    else:
        write_image(path, pixels)


def write_labels(path: Path, values: Frame, labels: Labels) -> None:
    if labels.palette is None:
        write_frame(path, values, Look())
        return
    image = Image.fromarray(values)
    image.putpalette(labels.palette)
    _save(
        path,
        image,
        **({} if labels.transparency is None else {"transparency": labels.transparency}),
    )
