"""Leaving out frames that only show the one before again."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from .._reading.facts import Look, Shot
from .._reading.shaping import Frame, resized

_MOST_REPEATS = 3
_BLOCK = 4
"""Coding noise averages out over so many pixels a side, and a small thing's motion does not."""
_MOST_CHANGE = 0.06
"""Of a repeat's worst block, as a share of the range."""
_MOST_SHARE = 0.3
"""Of that change, over those that start and end its run."""


def _blocks(pixels: Frame) -> Frame:
    height, width = (max(side // _BLOCK, 1) for side in pixels.shape[:2])
    return resized(pixels[: height * _BLOCK, : width * _BLOCK].astype(np.float32), (width, height))


def _with_changes(shots: Iterator[Shot], look: Look) -> Iterator[tuple[Shot, float]]:
    """How much each frame differs from the one before."""
    before, (low, high) = None, look.span or (0, 2**look.bits - 1)
    for shot in shots:
        blocks = _blocks(shot.pixels)
        change = np.inf if before is None else np.nan_to_num(np.abs(blocks - before)).max()
        yield shot, float(change / (high - low))
        before = blocks


def _repeats_after(changes: list[float]) -> int:
    """A repeat stands between two clear changes. A longer standstill is a pause, and stays."""
    for count in range(len(changes) - 2, 0, -1):
        bounds = min(changes[0], changes[count + 1])
        if bounds > 0 and max(changes[1 : count + 1]) <= min(_MOST_CHANGE, _MOST_SHARE * bounds):
            return count
    return 0


def without_repeats(shots: Iterator[Shot], look: Look) -> Iterator[Shot]:
    waiting: deque[tuple[Shot, float]] = deque()

    def take() -> Shot:
        repeats, (shot, _) = _repeats_after([change for _, change in waiting]), waiting.popleft()
        for _ in range(repeats):
            waiting.popleft()
        return shot

    for entry in _with_changes(shots, look):
        waiting.append(entry)
        if len(waiting) == _MOST_REPEATS + 2:
            yield take()
    while waiting:
        yield take()
