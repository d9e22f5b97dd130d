"""Moving an image along a flow, and inverting a flow."""

from collections.abc import Callable
from ctypes import c_void_p
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import (
    Floats,
    as_flow,
    as_image,
    as_map,
    as_mask,
    check_dimensions,
    in_type_of,
    to_array,
)
from ._native import Image, Map, call, error, library
from ._per_thread import method_of_thread

_BILINEAR, _CUBIC, _NEAREST = range(3)


class Inverted(NamedTuple):
    flow: Floats
    """From the second frame to the first; NaN where it is not valid."""
    valid: NDArray[np.bool_]
    """Where a pixel of the first frame lands."""


class Warped(NamedTuple):
    image: NDArray[Any]
    valid: NDArray[np.bool_]
    """Where a pixel lands. Elsewhere the background beside the hole serves."""


def _context(threads: int) -> c_void_p:
    method = method_of_thread("ultrafast")
    method.threads = threads
    return method._handle


def _sampling(nearest: bool, cubic: bool) -> int:
    if nearest and cubic:
        raise error("choose either nearest or cubic")
    return _NEAREST if nearest else _CUBIC if cubic else _BILINEAR


def _copied(image: NDArray[Any], move: Callable[[Image, Map], None]) -> NDArray[Any]:
    """Moves each pixel as its bytes."""
    if isinstance(image, np.ma.MaskedArray):
        mask = _copied(np.ma.getmaskarray(image), move)
        return np.ma.array(_copied(np.ma.getdata(image), move), mask=mask)
    if image.dtype.hasobject:
        raise TypeError("the image holds Python objects, which cannot be copied as bytes")
    source = np.ascontiguousarray(image)
    result = np.empty_like(source)
    pixel_bytes = source.itemsize * (source.shape[2] if source.ndim == 3 else 1)
    rows = as_map(source)
    move(Image(rows.data, rows.width, rows.height, rows.stride, 0, pixel_bytes), as_map(result))
    return result


def _moved(
    image: ArrayLike, flow: Floats, sampling: int, move: Callable[[Image, Map], None]
) -> NDArray[Any]:
    given = to_array(image, "image")
    fits = given.shape[:2] == flow.shape[:2]
    check_dimensions(given, "image", any_channels=fits)
    if sampling == _NEAREST:
        return _copied(given, move)
    source = as_image(given, "image", any_channels=fits)
    result = np.empty(source.owner.shape, source.owner.dtype)
    move(source, as_map(result))
    return in_type_of(given, result)


def warp(
    image: ArrayLike,
    flow: ArrayLike,
    nearest: bool = False,
    *,
    cubic: bool = False,
    threads: int = 1,
) -> NDArray[Any]:
    """Moves the second frame of a pair back onto the first: warp(b, flow(a, b)) looks like a.

    The image has any number of channels, last. Cubic keeps more fine detail. With nearest, values
    of any type are copied exactly, as labels and ids need. Past the border the nearest pixel
    serves, and where the flow is unknown a pixel stays. A flow of another size is scaled to the
    image.
    """
    vectors, sampling = as_flow(flow), _sampling(nearest, cubic)
    context = None if threads == 1 else _context(threads)

    def move(source: Image, result: Map) -> None:
        if nearest:
            pixels = Map(source.data, source.width, source.height, source.stride)
            call(
                library.disflow_warp_nearest,
                context,
                pixels,
                source.channels,
                as_map(vectors),
                result,
            )
        else:
            blend = library.disflow_warp_cubic if cubic else library.disflow_warp_bilinear
            call(blend, context, source, as_map(vectors), result)

    return _moved(image, vectors, sampling, move)


def warp_forward(
    image: ArrayLike,
    flow: ArrayLike,
    t: float = 1.0,
    *,
    nearest: bool = False,
    cubic: bool = False,
    threads: int = 1,
) -> Warped:
    """Moves the first frame of a pair along t times its flow.

    1 gives the second frame, 2 looks as far ahead again, and a negative t looks back.
    """
    vectors, sampling = as_flow(flow), _sampling(nearest, cubic)
    given = to_array(image, "image")
    valid = np.empty(given.shape[:2], np.uint8)

    def move(source: Image, result: Map) -> None:
        arguments = source, as_map(vectors), t, sampling, result, as_map(valid)
        call(library.disflow_warp_forward, _context(threads), *arguments)

    return Warped(_moved(given, vectors, sampling, move), valid != 0)


def invert(flow: ArrayLike, visible: ArrayLike | None = None) -> Inverted:
    """The flow from the second frame to the first, from the one the other way.

    Of pixels that land together, the one that moves most unlike the rest of the frame is taken to
    be in front. Unknown flow lands nowhere. With visible, such as follow() gives, only its pixels
    land.
    """
    vectors = as_flow(flow)
    backward, valid = np.empty(vectors.shape, np.float32), np.empty(vectors.shape[:2], np.uint8)
    shown = as_mask(visible, "visibility mask")
    call(library.disflow_invert, as_map(vectors), shown, as_map(backward), as_map(valid))
    return Inverted(backward, valid != 0)
