"""NumPy arrays as the C library's images and maps."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Image, Map, call, error, library

Floats = NDArray[np.float32]
Bytes = NDArray[np.uint8]

_DEPTHS: dict[np.dtype[Any], int] = {
    np.dtype(np.uint8): 0,
    np.dtype(np.uint16): 1,
    np.dtype(np.int16): 2,
    np.dtype(np.float32): 3,
    np.dtype(np.float64): 4,
}
_LARGEST_INT = 2**31 - 1
_DLPACK_CPU = 1
# NumPy 1.22 has it under a private name.
_from_dlpack: Callable[[Any], NDArray[Any]] = (
    vars(np).get("from_dlpack") or vars(np)["_from_dlpack"]
)


def has_packed_rows(array: NDArray[Any]) -> bool:
    """Whether the library can use it in place: only the distance between rows is free."""
    pixel = array.itemsize * (array.shape[2] if array.ndim == 3 else 1)
    packed = array.strides[1] == pixel and array.strides[-1] == array.itemsize
    return array.flags.c_contiguous or (packed and abs(array.strides[0]) >= pixel * array.shape[1])


def is_umat(value: object) -> bool:
    return type(value).__name__ == "UMat"


def to_array(value: Any, name: str) -> NDArray[Any]:
    """From an array, a cv2.UMat, or a CPU tensor. A masked array stays one."""
    if value is None:
        raise error(f"the {name} is None")
    if is_umat(value):
        return to_array(value.get(), name)
    if hasattr(value, "__dlpack__") and not isinstance(value, np.ndarray):
        tensor = value.detach() if getattr(value, "requires_grad", False) else value
        try:
            return _from_dlpack(tensor)
        except (BufferError, RuntimeError, TypeError, AttributeError):
            if value.__dlpack_device__()[0] != _DLPACK_CPU:
                raise error(f"the {name} is not in the CPU's memory: call .cpu() first") from None
    array: NDArray[Any] = np.asanyarray(value)
    return array


def check_dimensions(array: NDArray[Any], name: str, any_channels: bool = False) -> None:
    if array.ndim not in (2, 3) or max(array.shape) > _LARGEST_INT:
        raise error(
            f"the {name} has the shape {array.shape}, but must be (height, width) or (height, "
            "width, channels)"
        )
    if array.ndim == 3 and array.shape[0] <= 4 < array.shape[2] and not any_channels:
        raise error(
            f"the {name} has the shape {array.shape}, with its channels first: move them last, "
            "by .permute(1, 2, 0) or numpy.moveaxis(array, 0, -1)"
        )


def _check_numbers(array: NDArray[Any], name: str, any_channels: bool = False) -> None:
    check_dimensions(array, name, any_channels)
    if array.dtype.kind not in "buif":
        raise TypeError(f"the {name} has the type {array.dtype}, but must hold real numbers")


def _float_type(dtype: np.dtype[Any]) -> type[np.floating[Any]]:
    """The smallest that the library takes and that holds the type's values."""
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def as_image(frame: ArrayLike, name: str, any_channels: bool = False) -> Image:
    """Other types become floats; masked pixels become NaN, which is no data."""
    array = to_array(frame, name)
    _check_numbers(array, name, any_channels)
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(_float_type(array.dtype)), np.nan)
    elif array.dtype not in _DEPTHS:
        native = array.dtype.newbyteorder("=")
        array = array.astype(native if native in _DEPTHS else _float_type(native))
    return _image_of(array if has_packed_rows(array) else _packed(array))


def _packed(view: NDArray[Any]) -> NDArray[Any]:
    """A copy. NumPy is slow to reverse columns or channels, so the library does that."""
    columns, channels = view.strides[1] < 0, view.ndim == 3 and view.strides[2] < 0
    stored = view[:, ::-1] if columns else view
    stored = stored[..., ::-1] if channels else stored
    if view.shape[2:] in ((), (1,), (3,)) and view.size and has_packed_rows(stored):
        packed = np.empty(view.shape, view.dtype)
        with suppress(error):  # the call that it serves names a size that is refused
            call(library.disflow_reverse, _image_of(stored), columns, channels, as_map(packed))
            return packed
    return np.ascontiguousarray(view)


def _image_of(array: NDArray[Any]) -> Image:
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


def in_type_of(given: NDArray[Any], result: NDArray[Any]) -> NDArray[Any]:
    """Undoes the conversion of as_image."""
    if isinstance(given, np.ma.MaskedArray):
        return np.ma.array(result, mask=np.isnan(result))
    if given.dtype.kind == "f" or result.dtype.kind != "f":
        return result.astype(given.dtype, copy=False)
    if given.dtype.kind == "b":
        return np.asarray(result > 0.5)
    # The largest 64-bit integers become a float that lies past them.
    limits = np.iinfo(given.dtype)
    at_top = result >= float(limits.max)
    whole = np.rint(np.where(at_top, 0, result.clip(limits.min))).astype(given.dtype)
    whole[at_top] = limits.max
    return whole


def as_pair(
    first: ArrayLike, second: ArrayLike, names: tuple[str, str] = ("first frame", "second frame")
) -> tuple[Image, Image]:
    """If one frame is a masked array, both become floats. So do floats of different widths."""
    frames = [to_array(first, names[0]), to_array(second, names[1])]
    if any(isinstance(frame, np.ma.MaskedArray) for frame in frames):
        frames = [np.ma.asarray(frame) for frame in frames]
    images = [as_image(frame, name) for frame, name in zip(frames, names, strict=True)]
    if {image.owner.dtype.char for image in images} == {"f", "d"}:
        images = [as_image(image.owner.astype(np.float64), "frame") for image in images]
    return images[0], images[1]


def as_mask(mask: ArrayLike | None, name: str = "mask") -> Map | None:
    if mask is None:
        return None
    array = to_array(mask, name)
    _check_numbers(array, name)
    if array.shape[2:] not in ((), (1,)):
        raise error(f"the {name} has the shape {array.shape}, but must be (height, width)")
    return as_map(np.ascontiguousarray(array if array.dtype == np.uint8 else array != 0))


def as_map(array: NDArray[Any]) -> Map:
    """The array has packed rows."""
    result = Map(array.ctypes.data, array.shape[1], array.shape[0], array.strides[0])
    result.owner = array
    return result


def as_field(values: ArrayLike) -> Floats:
    """Flow, of shape (height, width, 2), or disparity, of shape (height, width)."""
    array = to_array(values, "field")
    _check_numbers(array, "field")
    if array.shape[2:] not in ((), (2,)):
        raise error(
            f"the field has the shape {array.shape}, but must be (height, width, 2) or (height, "
            "width)"
        )
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float32), np.nan)
    return np.ascontiguousarray(array, np.float32)


def as_flow(values: ArrayLike) -> Floats:
    flow = as_field(values)
    if flow.ndim != 3:
        raise error("the flow must have the shape (height, width, 2)")
    return flow


def written_into(given: Any, values: Any) -> Any:
    """As cv2 does, this fills the caller's array if it fits."""
    fits = isinstance(given, np.ndarray) and (given.size, given.dtype) == (
        values.size,
        values.dtype,
    )
    if not (fits and given.flags.writeable):
        return values
    given[...] = values.reshape(given.shape)
    return given
