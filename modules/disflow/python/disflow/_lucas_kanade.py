"""Our tracker behind the interfaces of cv2's pyramidal Lucas-Kanade."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arrays import as_pair, is_umat, written_into
from ._flow import DISOpticalFlow
from ._native import error
from ._per_thread import method_of_thread

OPTFLOW_USE_INITIAL_FLOW = 4
OPTFLOW_LK_GET_MIN_EIGENVALS = 8
# OpenCV's eigenvalues are of gradients that are 32 times too large, over 2^20.
_EIGENVALUE_PER_TEXTURE = np.float32(1 / 1024)
_COUNT, _EPS = 1, 2  # the bits of a criteria's type
_WINDOW, _MAX_LEVEL, _CRITERIA, _LEAST_EIGENVALUE = (21, 21), 3, (_COUNT | _EPS, 30, 0.01), 1e-4


def _full_size(image: Any) -> Any:
    """Level 0, if it is a pyramid."""
    is_pyramid = (
        isinstance(image, (list, tuple)) and image and (is_umat(image[0]) or np.ndim(image[0]) > 1)
    )
    return image[0] if is_pyramid else image


def _tracker(window: Sequence[int], max_level: int, criteria: Sequence[float]) -> DISOpticalFlow:
    """As in cv2, criteria outside their range are brought into it."""
    if len(window) != 2 or min(window) < 3 or max_level < 0 or len(criteria) != 3:
        raise error(
            "winSize must be at least (3, 3), maxLevel at least 0, and criteria of length 3"
        )
    method, kind = method_of_thread("fast"), int(criteria[0])
    for name, value, most in (
        ("window_width", int(window[0]), 32768),
        ("window_height", int(window[1]), 32768),
        ("max_level", int(max_level), 15),
        ("iterations", int((criteria if kind & _COUNT else _CRITERIA)[1]), 100),
        ("tolerance", (criteria if kind & _EPS else _CRITERIA)[2], 10),
    ):
        method.set_option(f"point_{name}", min(value, most) if value > 0 else 0)
    return method


def _or_usual(value: Any, usual: Any) -> Any:
    return usual if value is None else value


def calcOpticalFlowPyrLK(
    prevImg: Any,
    nextImg: Any,
    prevPts: Any,
    nextPts: Any,
    status: Any = None,
    err: Any = None,
    winSize: Sequence[int] | None = _WINDOW,
    maxLevel: int | None = _MAX_LEVEL,
    criteria: Sequence[float] | None = _CRITERIA,
    flags: int | None = 0,
    minEigThreshold: float | None = _LEAST_EIGENVALUE,
) -> tuple[Any, Any, Any]:
    """Gives nextPts, status and err, as cv2's function does.

    Window sides from 13 to 21 all match one tapered patch of 13 pixels, and a maxLevel of 3 or more
    uses every level that the frames have room for.
    """
    method = _tracker(
        _or_usual(winSize, _WINDOW), _or_usual(maxLevel, _MAX_LEVEL), _or_usual(criteria, _CRITERIA)
    )
    flags = flags or 0
    frames = as_pair(_full_size(prevImg), _full_size(nextImg))
    if flags & OPTFLOW_USE_INITIAL_FLOW and nextPts is None:
        raise error("OPTFLOW_USE_INITIAL_FLOW needs the guesses in nextPts")
    guesses = nextPts if flags & OPTFLOW_USE_INITIAL_FLOW else None
    tracks, textures, _ = method._track(frames, prevPts, guesses, True, None)
    if len(textures) == 0:
        return None, None, None
    eigenvalues = textures * (_EIGENVALUE_PER_TEXTURE * min(frames[0].channels, 3))  # it adds them
    found = tracks.found & (eigenvalues >= _or_usual(minEigThreshold, _LEAST_EIGENVALUE))
    errors = eigenvalues if flags & OPTFLOW_LK_GET_MIN_EIGENVALS else tracks.residual * found
    results = tracks.points, found.astype(np.uint8)[:, None], errors[:, None]
    if any(map(is_umat, (prevImg, nextImg, prevPts, nextPts))):
        umat = sys.modules["cv2"].UMat
        return umat(results[0]), umat(results[1]), umat(results[2])
    moved = written_into(nextPts, results[0])
    if guesses is None and moved.ndim != results[0].ndim:  # to cv2, an array of another type
        moved = results[0]
    return moved, written_into(status, results[1]), written_into(err, results[2])


class SparsePyrLKOpticalFlow:
    """calcOpticalFlowPyrLK as an object, with the interface of cv2's class."""

    def __init__(
        self,
        winSize: Sequence[int] | None = _WINDOW,
        maxLevel: int | None = _MAX_LEVEL,
        crit: Sequence[float] | None = _CRITERIA,
        flags: int | None = 0,
        minEigThreshold: float | None = _LEAST_EIGENVALUE,
    ) -> None:
        self.setWinSize(_or_usual(winSize, _WINDOW))
        self.setMaxLevel(_or_usual(maxLevel, _MAX_LEVEL))
        self.setTermCriteria(_or_usual(crit, _CRITERIA))
        self.setFlags(flags or 0)
        self.setMinEigThreshold(_or_usual(minEigThreshold, _LEAST_EIGENVALUE))

    @classmethod
    def create(cls, *arguments: Any, **keywords: Any) -> "SparsePyrLKOpticalFlow":
        return cls(*arguments, **keywords)

    def calc(
        self,
        prevImg: Any,
        nextImg: Any,
        prevPts: Any,
        nextPts: Any,
        status: Any = None,
        err: Any = None,
    ) -> tuple[Any, Any, Any]:
        """Gives nextPts, status and err."""
        search = self._window, self._max_level, self._criteria, self._flags, self._least_eigenvalue
        return calcOpticalFlowPyrLK(prevImg, nextImg, prevPts, nextPts, status, err, *search)

    def getDefaultName(self) -> str:
        return "DISPyrLK"

    def empty(self) -> bool:
        return False

    def clear(self) -> None:
        """Frees the working memory that this thread keeps for tracking."""
        method_of_thread("fast").clear()

    def getWinSize(self) -> tuple[int, int]:
        return self._window

    def setWinSize(self, winSize: Sequence[int]) -> None:
        self._window = (int(winSize[0]), int(winSize[1]))

    def getMaxLevel(self) -> int:
        return self._max_level

    def setMaxLevel(self, maxLevel: int) -> None:
        self._max_level = int(maxLevel)

    def getTermCriteria(self) -> tuple[int, int, float]:
        return self._criteria

    def setTermCriteria(self, crit: Sequence[float]) -> None:
        self._criteria = (int(crit[0]), int(crit[1]), float(crit[2]))

    def getFlags(self) -> int:
        return self._flags

    def setFlags(self, flags: int) -> None:
        self._flags = int(flags)

    def getMinEigThreshold(self) -> float:
        return self._least_eigenvalue

    def setMinEigThreshold(self, minEigThreshold: float) -> None:
        self._least_eigenvalue = float(minEigThreshold)
