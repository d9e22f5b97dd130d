"""NumPy arrays as the C library's images and maps."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Image, Map

Floats = NDArray[np.float32]
Bytes = NDArray[np.uint8]

_DEPTHS: dict[np.dtype[Any], int] = {
    np.dtype(np.uint8): 0,
    np.dtype(np.uint16): 1,
    np.dtype(np.int16): 2,
    np.dtype(np.float32): 3,
}
_LARGEST_INT = 2**31 - 1


def has_packed_rows(array: NDArray[Any]) -> bool:
    """Whether the library can use it in place: only the distance between rows is free."""
    pixel = array.itemsize * (array.shape[2] if array.ndim == 3 else 1)
    packed = array.strides[1] == pixel and array.strides[-1] == array.itemsize
    return array.flags.c_contiguous or (packed and abs(array.strides[0]) >= pixel * array.shape[1])


def _check_dimensions(array: NDArray[Any], name: str) -> None:
    if array.ndim not in (2, 3) or max(array.shape) > _LARGEST_INT:
        raise ValueError(
            f"the {name} has the shape {array.shape}, but must be (height, width) or (height, "
            "width, channels)"
        )
    if array.dtype.kind not in "buif":
        raise TypeError(f"the {name} has the type {array.dtype}, but must hold real numbers")


def as_image(frame: ArrayLike, name: str) -> Image:
    """Other types become float32; masked pixels become NaN, which is no data."""
    if frame is None:
        raise ValueError(f"the {name} is None")
    array = np.asarray(frame)
    _check_dimensions(array, name)
    if isinstance(frame, np.ma.MaskedArray):
        array = np.ma.filled(frame.astype(np.float32), np.nan)
    elif array.dtype not in _DEPTHS:
        native = array.dtype.newbyteorder("=")
        array = array.astype(native if native in _DEPTHS else np.float32)
    if not has_packed_rows(array):
        array = np.ascontiguousarray(array)
    image = Image(
        array.ctypes.data,
        array.shape[1],
        array.shape[0],
        array.strides[0],
        _DEPTHS[array.dtype],
        array.shape[2] if array.ndim == 3 else 1,
    )
    image.owner = array
    return image


def as_map(array: NDArray[Any]) -> Map:
    """The array has packed rows."""
    result = Map(array.ctypes.data, array.shape[1], array.shape[0], array.strides[0])
    result.owner = array
    return result


def as_field(values: ArrayLike) -> Floats:
    """Flow, of shape (height, width, 2), or disparity, of shape (height, width)."""
    array = np.asarray(values)
    _check_dimensions(array, "field")
    if array.shape[2:] not in ((), (2,)):
        raise ValueError(
            f"the field has the shape {array.shape}, but must be (height, width, 2) or (height, "
            "width)"
        )
    if isinstance(values, np.ma.MaskedArray):
        array = np.ma.filled(values.astype(np.float32), np.nan)
    return np.ascontiguousarray(array, np.float32)
