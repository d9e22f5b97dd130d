"""A video's pairs on several threads, one whole pair each. That shares the work better than
splitting each pair does."""

import copy
import threading
import weakref
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, as_image
from ._flow import DISOpticalFlow
from ._native import Image

_PAIRS_PER_THREAD = 2  # one at work and one waiting, so that no thread waits for the reader


def pairs_are_independent(method: DISOpticalFlow, frame: Image) -> bool:
    """Whether a stream would give each pair just what calc gives."""
    has_range = method.get_option("range_low") != method.get_option("range_high")
    return not method.get_option("use_last_flow") and (has_range or frame.owner.dtype == np.uint8)


def _kept(frame: ArrayLike) -> Image:
    """A copy, since the iterator may use its buffer again."""
    return as_image(as_image(frame, "frame").owner.copy(), "frame")


def _recycled_flows(shape: tuple[int, ...], most_kept: int) -> Iterator[Floats]:
    """Each takes the memory of one that is no longer referred to, if there is one.

    With several flows under way, the allocator would keep giving pages back and asking again.
    """
    dropped: deque[Floats] = deque(maxlen=most_kept)
    while True:
        memory = dropped.pop() if dropped else np.empty(shape, np.float32)
        holder = np.frombuffer(memory.data, np.float32)  # the base of every view of the flow
        weakref.finalize(holder, dropped.append, memory)
        yield holder.reshape(shape)
        del holder


def flows_side_by_side(
    method: DISOpticalFlow,
    frames: Iterable[ArrayLike],
    mask: ArrayLike | None,
    threads: int,
    targets: Iterable[Floats] = (),
) -> Iterator[Floats]:
    """In order, and in the targets while those last. An error follows all the flow before it."""
    local = threading.local()

    def calc(first: Image, second: Image, target: Floats) -> Floats:
        if not hasattr(local, "method"):
            local.method = copy.copy(method)
            local.method.threads = 1
        own: DISOpticalFlow = local.method
        return own._calc_into(first, second, mask, target)

    pending: deque[Future[Floats]] = deque()
    images = map(_kept, frames)
    last = next(images, None)
    shape = (0, 0) if last is None else method._output_shape(last)
    places = chain(targets, _recycled_flows((*shape, 2), _PAIRS_PER_THREAD * threads))
    pool = ThreadPoolExecutor(threads, "disflow")
    try:
        while last is not None:
            try:
                image = next(images, None)
            except Exception:
                yield from (future.result() for future in pending)
                raise
            if image is not None:
                pending.append(pool.submit(calc, last, image, next(places)))
            last = image
            most = 0 if last is None else _PAIRS_PER_THREAD * threads - 1
            while pending and (len(pending) > most or pending[0].done()):
                yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
