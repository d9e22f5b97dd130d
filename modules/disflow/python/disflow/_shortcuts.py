"""Flow in one line."""

from collections import deque
from collections.abc import Iterable, Iterator, Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_image
from ._flow import DISOpticalFlow
from ._native import error
from ._stream import stream_flows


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
    """With a stack, the frames are all there, and the flows are written into it."""
    is_short = isinstance(frames, Sized) and len(frames) <= method.threads
    pairs = stream_flows(
        method,
        frames,
        mask,
        depth=int(is_short),  # the threads then share each pair
        targets=() if stack is None else stack,
        frames_may_change=stack is None,
    )
    return (flow for flow, _ in pairs)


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
        deque(_flows(method, frames, mask, stack), maxlen=0)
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
    cubic: bool = False,
    cut: bool | None = None,
    mask: ArrayLike | None = None,
    threads: int = 1,
    **settings: float,
) -> NDArray[Any]:
    """The frame at time t, between first at 0 and second at 1. Several times give a stack.

    Across a cut, it is the nearer frame. cut says whether there is one; by default it is detected.
    """
    if cut:
        times = np.asarray(t)
        t = np.where((times >= 0) & (times <= 1), times > 0.5, times)
    elif cut is not None:
        settings["use_cut_detection"] = 0
    return _configured(preset, threads, settings).interpolate(
        first, second, t, cubic=cubic, mask=mask
    )
