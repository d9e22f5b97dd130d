"""Flow in one line."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats
from ._flow import DISOpticalFlow
from ._native import error


def _configured(
    preset: int | str | None, threads: int, settings: dict[str, float]
) -> DISOpticalFlow:
    method = DISOpticalFlow(preset)
    method.threads = threads
    for name, value in settings.items():
        method.set_option(name, value)
    return method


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
    """Yields the flow between successive frames of a stack or an iterator, as they come."""
    method = _configured(preset, threads, settings)
    return (step for frame in frames if (step := method.calc_next(frame, mask=mask)) is not None)


def flow_stack(
    frames: Iterable[ArrayLike],
    preset: int | str | None = "fast",
    *,
    mask: ArrayLike | None = None,
    threads: int = 1,
    **settings: float,
) -> Floats:
    """The same as one array, of shape (frames - 1, height, width, 2)."""
    if not (steps := list(flows(frames, preset, mask=mask, threads=threads, **settings))):
        raise error("flow needs at least two frames")
    return np.stack(steps)
