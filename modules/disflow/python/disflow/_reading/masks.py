"""Images that mark pixels: masks, labels and overlays."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Bytes
from .._native import error
from .images import read_image, read_palette_image, turn_of_image
from .shaping import Frame, opaque_value, turned, widened, with_channels


def _levels_of(image: Frame) -> Frame:
    levels = with_channels(image.astype(np.float32), color=False)
    alpha = image[..., 3] if image.shape[2:] == (4,) else None
    if alpha is None or alpha.all() or not alpha.any():  # some programs leave an unused one at 0
        return levels
    levels = np.where(alpha != 0, levels, 0)
    return levels if levels.any() else alpha


def read_levels(path: Path) -> Frame:
    """Grey, and 0 where it is transparent. If the visible part is all black, alpha serves."""
    return _levels_of(read_image(path, with_alpha=True))


def read_mask(path: Path) -> Bytes:
    """255 for the pixels that count."""
    if not (keep := read_levels(path) != 0).any():
        raise error(f"the mask {path} leaves out every pixel: it is all black or transparent")
    mask: Bytes = keep * np.uint8(255)
    return mask


@dataclass(frozen=True)
class Labels:
    values: Frame
    """Grey, BGR, or indices of the palette."""
    ground: int = 0
    """The value that is no label."""
    palette: list[int] | None = None
    """Red, green and blue of each index."""
    transparency: Any = None
    """Of the palette, as Pillow has it."""


def labels_by_colour(path: Path) -> Frame:
    image = read_image(path, with_alpha=True)
    stored = image if image.ndim == 2 else image[..., :3]
    if not (marked := _levels_of(image) != 0).any():
        raise error(f"the mask {path} marks no pixel: it is all black or transparent")
    if stored.dtype != np.uint8 and (stored.dtype != np.uint16 or stored.ndim == 3):
        raise error(f"the mask {path} must be grey with 8 or 16 bits, or colour with 8")
    labels: Frame = stored * (marked if stored.ndim == 2 else marked[..., None])
    return labels if labels.any() else marked * np.uint8(255)


def read_labels(path: Path) -> Labels:
    """In a palette, the ground is a transparent index, or else the commoner of 0 and black."""
    if not path.is_file() or (image := read_palette_image(path)) is None:
        return Labels(labels_by_colour(path))
    indices = turned(np.asarray(image), turn_of_image(image))
    ramp = image.crop((0, 0, 256, 1))
    ramp.putdata(range(256))
    colours, counts = np.asarray(ramp.convert("RGBA"))[0], np.bincount(indices.flat, minlength=256)
    is_clear, is_black = colours[:, 3] == 0, ~colours[:, :3].any(axis=1)
    if not counts[is_clear].any():  # with a black index 0, another black one is a label
        is_clear = (np.arange(256) == 0) | (is_black & ~is_black[0])
    if counts[ground := int(np.argmax(counts * is_clear))] == indices.size:
        raise error(f"the mask {path} marks no pixel: it is all black or transparent")
    return Labels(indices, ground, image.getpalette(), image.info.get("transparency"))


def read_overlay(path: Path) -> Frame:
    """BGRA from 0 to 1, with the colours multiplied by alpha."""
    image = widened(read_image(path, with_alpha=True), 4)
    if image.dtype.kind != "u":
        raise error(f"the picture {path} must have 8 or 16 bits")
    overlay: Frame = image / np.float32(opaque_value(image.dtype))
    overlay[..., :3] *= overlay[..., 3:]
    return overlay
