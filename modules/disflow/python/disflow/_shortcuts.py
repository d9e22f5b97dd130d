"""Flow in one line."""

import os
from collections.abc import Iterable, Iterator, Sized
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_image
from ._flow import DISOpticalFlow
from ._native import error
from ._side_by_side import flows_side_by_side, pairs_are_independent


def _configured(
    preset: int | str | None, threads: int, settings: dict[str, float]
) -> DISOpticalFlow:
    method = DISOpticalFlow(preset)
    method.threads = threads
    for name, value in settings.items():
        method.set_option(name, value)
    return method


def _flows(
    method: DISOpticalFlow,
    frames: Iterable[ArrayLike],
    mask: ArrayLike | None,
    stack: Floats | None = None,
) -> Iterator[Floats]:
    """Each may or may not lie in its place in the stack."""
    threads = min(method.threads, os.cpu_count() or 1)
    is_short = isinstance(frames, Sized) and len(frames) <= threads
    rest = iter(frames)
    head = list(islice(rest, 1))
    if (
        head
        and threads > 1
        and not is_short
        and pairs_are_independent(method, as_image(head[0], "frame"))
    ):
        yield from flows_side_by_side(
            method, chain(head, rest), mask, threads, () if stack is None else stack
        )
    else:
        steps = (method.calc_next(frame, mask=mask) for frame in chain(head, rest))
        yield from (step for step in steps if step is not None)


def flow(
    a: ArrayLike,
    b: ArrayLike,
    preset: int | str | None = "fast",
    *,
    mask: ArrayLike | None = None,
    threads: int = 1,
    **settings: float,
) -> Floats:
    """The flow from a to b, of shape (height, width, 2): a[y, x] is seen at b[y + v, x + u]."""
    return _configured(preset, threads, settings).calc(a, b, mask=mask)


def flows(
    frames: Iterable[ArrayLike],
    preset: int | str | None = "fast",
    *,
    mask: ArrayLike | None = None,
    threads: int = 1,
    **settings: float,
) -> Iterator[Floats]:
    """Yields the flow between successive frames of a stack or an iterator, as they come.

    With several threads, it reads up to twice that many frames ahead.
    """
    return _flows(_configured(preset, threads, settings), frames, mask)


def flow_stack(
    frames: Iterable[ArrayLike],
    preset: int | str | None = "fast",
    *,
    mask: ArrayLike | None = None,
    threads: int = 1,
    **settings: float,
) -> Floats:
    """The same as one array, of shape (frames - 1, height, width, 2)."""
    method = _configured(preset, threads, settings)
    if isinstance(frames, (np.ndarray, list, tuple)) and len(frames) > 1:
        shape = method._output_shape(as_image(frames[0], "frame"))
        stack = np.empty((len(frames) - 1, *shape, 2), np.float32)
        for place, step in zip(stack, _flows(method, frames, mask, stack), strict=True):
            if step.base is not stack:
                place[...] = step
        return stack
    if not (steps := list(_flows(method, frames, mask))):
        raise error("flow needs at least two frames")
    return np.stack(steps)


def interpolate(
    first: ArrayLike,
    second: ArrayLike,
    t: ArrayLike = 0.5,
    preset: int | str | None = "medium",
    *,
    mask: ArrayLike | None = None,
    threads: int = 1,
    **settings: float,
) -> NDArray[Any]:
    """The frame at time t, between first at 0 and second at 1. Several times give a stack."""
    return _configured(preset, threads, settings).interpolate(first, second, t, mask=mask)
