"""What is done with a finished flow: chaining and scoring."""

from collections.abc import Iterable
from ctypes import c_double
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Bytes, Floats, as_field, as_flow, as_map, as_mask
from ._native import RawScores, call, error, library


class Chained(NamedTuple):
    flow: Floats
    valid: Bytes
    """0 once a pixel has left the frame, been hidden or met unknown flow. Its flow then stays."""


def chain(
    flows: Iterable[ArrayLike], occlusions: Iterable[ArrayLike | None] | None = None
) -> Chained:
    """The flow from the first frame to the last, from those between successive frames."""
    result = None
    hidden = repeat(None) if occlusions is None else occlusions
    for flow, occlusion in zip(flows, hidden, strict=occlusions is not None):
        step = as_flow(flow)
        if result is None:
            result = Chained(np.zeros_like(step), np.full(step.shape[:2], 255, np.uint8))
        maps = as_map(result.flow), as_map(result.valid), as_map(step)
        call(library.disflow_chain, *maps, as_mask(occlusion, "occlusion mask"))
    if result is None:
        raise error("there are no flows to chain")
    return result


class Scores(NamedTuple):
    """A mean over no pixels is NaN."""

    mean: float
    """End-point error, in pixels."""
    root_mean_square: float
    mean_by_speed: tuple[float, ...]
    """Where the true motion is below 10, 10 to 40, and above 40 px."""
    above_2: float
    above_3: float
    outliers: float
    """KITTI 2015's share: above both 3 px and 5% of the motion."""
    pixels: int
    pixels_by_speed: tuple[int, ...]
    missing: int
    """Pixels with a truth but no estimate; they are in no other figure."""


def score(estimate: ArrayLike, truth: ArrayLike, mask: ArrayLike | None = None) -> Scores:
    """Compares flow or disparity with the truth, where that is known and the mask is not 0."""
    found, real = as_field(estimate), as_field(truth)
    if found.ndim != real.ndim:
        raise error("one field is flow and the other disparity")
    arguments = as_map(found), as_map(real), real.ndim - 1, as_mask(mask)
    raw, outliers = RawScores(), c_double()
    call(library.disflow_score, *arguments, raw)
    call(library.disflow_outlier_share, *arguments, outliers)
    return Scores(
        raw.mean,
        raw.root_mean_square,
        tuple(raw.mean_by_speed),
        raw.above_2,
        raw.above_3,
        outliers.value,
        raw.pixels,
        tuple(raw.pixels_by_speed),
        raw.missing,
    )
