"""cv2.calcOpticalFlowPyrLK's interface to our tracker."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arrays import as_pair, is_umat
from ._native import error
from ._per_thread import method_of_thread

OPTFLOW_USE_INITIAL_FLOW = 4
OPTFLOW_LK_GET_MIN_EIGENVALS = 8
# OpenCV's eigenvalues are of gradients that are 32 times too large, over 2^20.
_EIGENVALUE_PER_TEXTURE = np.float32(1 / 1024)


def _full_size(image: Any) -> Any:
    """Level 0, if it is a pyramid."""
    is_pyramid = (
        isinstance(image, (list, tuple)) and image and (is_umat(image[0]) or np.ndim(image[0]) > 1)
    )
    return image[0] if is_pyramid else image


def _written(values: Any, given: Any) -> Any:
    """As cv2 does, this fills the caller's array if it fits."""
    fits = isinstance(given, np.ndarray) and (given.size, given.dtype) == (
        values.size,
        values.dtype,
    )
    if not (fits and given.flags.writeable):
        return values
    given[...] = values.reshape(given.shape)
    return given


def calcOpticalFlowPyrLK(
    prevImg: Any,
    nextImg: Any,
    prevPts: Any,
    nextPts: Any,
    status: Any = None,
    err: Any = None,
    winSize: Sequence[int] = (21, 21),
    maxLevel: int = 3,
    criteria: Sequence[float] = (3, 30, 0.01),
    flags: int = 0,
    minEigThreshold: float = 1e-4,
) -> tuple[Any, Any, Any]:
    """Gives nextPts, status and err, as cv2's function does.

    winSize, maxLevel and criteria are checked, but have no effect: see doc/from-opencv.md.
    """
    if len(winSize) != 2 or min(winSize) < 3 or maxLevel < 0 or len(criteria) != 3:
        raise error(
            "winSize must be at least (3, 3), maxLevel at least 0, and criteria of length 3"
        )
    frames = as_pair(_full_size(prevImg), _full_size(nextImg))
    if flags & OPTFLOW_USE_INITIAL_FLOW and nextPts is None:
        raise error("OPTFLOW_USE_INITIAL_FLOW needs the guesses in nextPts")
    guesses = nextPts if flags & OPTFLOW_USE_INITIAL_FLOW else None
    tracks, textures, _ = method_of_thread("fast")._track(frames, prevPts, guesses, True, None)
    if len(textures) == 0:
        return None, None, None
    eigenvalues = textures * _EIGENVALUE_PER_TEXTURE
    found = tracks.found & (eigenvalues >= minEigThreshold)
    errors = eigenvalues if flags & OPTFLOW_LK_GET_MIN_EIGENVALS else tracks.residual
    results = tracks.points, found.astype(np.uint8)[:, None], errors[:, None]
    if any(map(is_umat, (prevImg, nextImg, prevPts, nextPts))):
        umat = sys.modules["cv2"].UMat
        return umat(results[0]), umat(results[1]), umat(results[2])
    return _written(results[0], nextPts), _written(results[1], status), _written(results[2], err)
