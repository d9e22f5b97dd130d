"""A video through the library's stream, which gives each thread a whole pair."""

from collections import deque
from collections.abc import Iterable, Iterator
from ctypes import c_double, c_void_p
from itertools import chain, repeat

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, as_image, as_map
from ._context import Context
from ._native import Image, call, library
from ._pool import ArrayPool


def _kept(frame: ArrayLike, may_change: bool) -> Image:
    """The stream reads a frame later on, and an iterator may use its buffer again by then."""
    image = as_image(frame, "frame")
    is_a_copy = isinstance(frame, np.ndarray) and not np.may_share_memory(frame, image.owner)
    return as_image(image.owner.copy(), "frame") if may_change and not is_a_copy else image


def stream_flows(
    method: Context,
    frames: Iterable[ArrayLike],
    mask: ArrayLike | None,
    *,
    depth: int = 0,
    targets: Iterable[Floats] = (),
    frames_may_change: bool = True,
) -> Iterator[tuple[Floats, float]]:
    """Each pair's flow and match quality, in order, and in the targets while those last.

    An error follows all the flow before it.
    """
    images = (_kept(frame, frames_may_change) for frame in frames)
    if (first := next(images, None)) is None:
        return
    stream, quality = c_void_p(), c_double()
    in_use, flows = deque([first]), deque[Floats]()

    def receive() -> tuple[Floats, float]:
        call(library.disflow_stream_receive, stream, quality)
        in_use.popleft()
        return flows.popleft(), quality.value

    try:
        with method._masked(mask):
            call(library.disflow_open_stream, method._handle, first, depth, stream)
        shape, depth = (*method._output_shape(first), 2), library.disflow_stream_depth(stream)
        places = chain(targets, map(ArrayPool(2 * depth + 2).take, repeat(shape)))
        while True:
            try:
                in_use.append(next(images))
            except Exception as end:
                while flows:
                    yield receive()
                if isinstance(end, StopIteration):
                    return
                raise
            flows.append(next(places))
            call(library.disflow_stream_send, stream, in_use[-1], as_map(flows[-1]))
            while library.disflow_stream_is_due(stream):
                yield receive()
    finally:
        library.disflow_close_stream(stream)
