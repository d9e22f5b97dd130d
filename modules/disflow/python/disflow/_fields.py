"""Flow and disparity as files and as pictures."""

import os
from ctypes import c_float
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Bytes, Floats, as_field, as_flow, as_map
from ._native import Field, call, error, library
from ._png import decode_png, encode_png

PathLike = str | os.PathLike[str]


def _decode_kitti(png: bytes) -> Floats:
    call(library.disflow_check_kitti_png, png, len(png))
    samples = decode_png(png)
    field = np.empty(samples.shape[:2] + (2,) * (samples.ndim - 2), np.float32)
    call(library.disflow_decode_kitti, as_map(samples), samples.ndim - 1, as_map(field))
    return field


def _encode_kitti(field: Floats) -> bytes:
    samples = np.empty(field.shape[:2] + (3,) * (field.ndim - 2), np.uint16)
    call(library.disflow_encode_kitti, as_map(field), field.ndim - 1, as_map(samples))
    return encode_png(samples)


def read_field(path: PathLike) -> Floats:
    """Reads flow (height, width, 2) or disparity (height, width) from .flo, PFM, .npy or KITTI.

    Unknown values stay as stored (NaN, infinity, or 1e9 and more); those of a PNG become NaN.
    """
    with open(path, "rb") as file:
        start = file.read(4)
        if start == b"\x89PNG":
            try:
                return _decode_kitti(start + file.read())
            except ValueError as cause:
                raise error(f"{os.fspath(path)}: {cause}") from None
    field = Field()
    call(library.disflow_read_field, os.fsencode(path), field)
    try:
        shape = (field.height, field.width) + (2,) * (field.channels - 1)
        return np.array(np.ctypeslib.as_array(field.values, shape), np.float32)
    finally:
        library.disflow_free_field(field)


def _encoded(path: PathLike) -> bytes:
    if b"\0" in (name := os.fsencode(path)):
        raise error("the path holds a null character")
    return name


def write_bytes(path: PathLike, content: bytes) -> None:
    call(library.disflow_write_bytes, _encoded(path), content, len(content))


def write_field(path: PathLike, field: ArrayLike, dtype: DTypeLike = np.float32) -> None:
    """Writes flow or disparity in the format that the extension names, whole or not at all.

    dtype is that of a .npy file: float32 or float16.
    """
    values, name, extension = as_field(field), _encoded(path), Path(path).suffix.lower()
    if np.dtype(dtype).name not in ("float32", "float16" if extension == ".npy" else ""):
        raise error("files hold float32; only .npy can also hold float16")
    if extension == ".flo" and values.ndim == 3:
        call(library.disflow_write_flo, name, as_map(values))
    elif extension == ".pfm":
        call(library.disflow_write_pfm, name, as_map(values), values.ndim - 1)
    elif extension == ".png":
        write_bytes(path, _encode_kitti(values))
    elif extension == ".npy":
        bits = 8 * np.dtype(dtype).itemsize
        call(library.disflow_write_npy, name, as_map(values), values.ndim - 1, bits)
    else:
        raise error(
            f"cannot write {os.fspath(path)}: flow is stored as .flo, .npy, .pfm or .png, and "
            "disparity as .npy, .pfm or .png"
        )


def typical_radius(flow: Floats) -> float:
    """The length that about 99% of its vectors stay within, and at least 1."""
    call(library.disflow_typical_radius, as_map(flow), radius := c_float())
    return radius.value


def colorize(flow: ArrayLike, radius: float | None = None) -> Bytes:
    """Paints flow in BGR by the Middlebury colour wheel, whose rim is radius pixels of motion."""
    values = as_flow(flow)
    rim = typical_radius(values) if radius is None else radius
    picture = np.empty((*values.shape[:2], 3), np.uint8)
    call(library.disflow_colorize, as_map(values), rim, as_map(picture))
    return picture
