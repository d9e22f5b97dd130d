"""For each pixel of a frame, where it was in the clip's first one."""

import numpy as np

from .._arrays import Floats
from .._flow import DISOpticalFlow
from .._reading.shaping import Frame
from .._warp import invert, warp

_NONE = 1e30  # unknown flow that, unlike NaN, can be sorted


def _median_of_5(values: Floats, axis: int) -> Floats:
    padded = np.pad(values, [(2 * (n == axis),) * 2 for n in range(values.ndim)], "edge")
    a, b, c, d, e = (
        padded[(slice(None),) * axis + (slice(n, n + values.shape[axis]),)] for n in range(5)
    )
    # The least and the greatest of four values cannot be the median of five.
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.asarray(np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e)))


class SourceTracer:
    """A thing that turns shows parts that the first frame did not.

    They keep the source that they had a frame before, unless they were hidden then. A median
    closes the cracks.
    """

    def __init__(self, threads: int, first: Frame) -> None:
        self._method = DISOpticalFlow()
        self._method.threads = threads
        self._last = first, np.zeros((*first.shape[:2], 2), np.float32)

    def trace(self, frame: Frame, flow: Floats, visible: Frame) -> tuple[Floats, Frame]:
        """The flow to the first frame, and where there is any."""
        if not visible.any():  # a bad frame, which must not pass anything on
            return flow, visible
        sources, has_landed = invert(flow, visible)
        step, _, was_hidden, _ = self._method.calc_two_way(frame, self._last[0])
        inherits = ~has_landed & (was_hidden == 0)
        sources[inherits] = (warp(self._last[1], step, nearest=True) + step)[inherits]
        sources = _median_of_5(_median_of_5(np.nan_to_num(sources, nan=_NONE), 0), 1)
        self._last = frame, sources
        return sources, np.maximum(sources[..., 0], sources[..., 1]) < _NONE / 2
