"""Moving an image along a flow."""

from ctypes import c_void_p
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_flow, as_image, as_map, check_dimensions, in_type_of, to_array
from ._native import call, library
from ._per_thread import method_of_thread


def _nearest(context: c_void_p | None, image: NDArray[Any], flow: Floats) -> NDArray[Any]:
    if isinstance(image, np.ma.MaskedArray):
        mask = _nearest(context, np.ma.getmaskarray(image), flow)
        return np.ma.array(_nearest(context, np.ma.getdata(image), flow), mask=mask)
    if image.dtype.hasobject:
        raise TypeError("the image holds Python objects, which cannot be copied as bytes")
    source = np.ascontiguousarray(image)
    result = np.empty_like(source)
    pixel_bytes = source.itemsize * (source.shape[2] if source.ndim == 3 else 1)
    call(
        library.disflow_warp_nearest,
        context,
        as_map(source),
        pixel_bytes,
        as_map(flow),
        as_map(result),
    )
    return result


def warp(
    image: ArrayLike, flow: ArrayLike, nearest: bool = False, *, threads: int = 1
) -> NDArray[Any]:
    """Moves the second frame of a pair back onto the first: warp(b, flow(a, b)) looks like a.

    The image has any number of channels, last. With nearest, values of any type are copied exactly,
    as labels and ids need. Past the border the nearest pixel serves, and where the flow is unknown
    a pixel stays.
    """
    given, vectors = to_array(image, "image"), as_flow(flow)
    fits = given.shape[:2] == vectors.shape[:2]
    check_dimensions(given, "image", any_channels=fits)
    context = None
    if threads != 1:
        method = method_of_thread("ultrafast")
        method.threads = threads
        context = method._handle
    if nearest:
        return _nearest(context, given, vectors)
    source = as_image(given, "image", any_channels=fits)
    result = np.empty(source.owner.shape, source.owner.dtype)
    call(library.disflow_warp_bilinear, context, source, as_map(vectors), as_map(result))
    return in_type_of(given, result)
