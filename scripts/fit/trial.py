"""Error and time of one method beside another's, on generated scenes that the fit has not seen."""

import time
from dataclasses import dataclass

import numpy as np

from chance import Array
from probe import Method, end_point_errors
from scenes import Scene

SEED = 1000
"""No weights are fitted from it."""
NEGLIGIBLE = 0.02
"""Pixels. It is added to each error, so that a perfect scene cannot decide a mean of ratios."""


@dataclass
class Trial:
    errors: Array
    """For each scene, over the other method's."""
    time: float

    @property
    def error(self) -> float:
        return float(np.exp(np.log(self.errors).mean()))


def compare(method: Method, other: Method, scenes: list[Scene]) -> Trial:
    """The two take turns, and each is timed once its memory is warm."""
    errors, seconds = np.empty((2, 2, len(scenes)))
    for index, scene in enumerate(scenes):
        for side, each in enumerate((method, other)):
            errors[side, index] = end_point_errors(each.flow(scene), scene).mean() + NEGLIGIBLE
        seconds[:, index] = 0
        for side in (0, 1, 1, 0) if index % 2 else (1, 0, 0, 1):  # a later call is faster
            start = time.perf_counter()
            (method, other)[side].flow(scene)
            seconds[side, index] += time.perf_counter() - start
    ratios = np.sort(np.log(seconds[0] / seconds[1]))
    return Trial(
        errors[0] / errors[1],
        float(np.exp(ratios[len(ratios) // 50 : -1 - len(ratios) // 50].mean())),
    )
