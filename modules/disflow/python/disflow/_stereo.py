"""Disparity: in pixels, and as cv2's matchers give it."""

import importlib
import math
import sys
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_map, as_pair, is_umat, written_into
from ._context import Context, preset_number
from ._flow import PRESET_MEDIUM
from ._native import call, error, library

_LEAST_PATCH, _MOST_PATCH, _MOST_SIDE = 4, 128, 32768


class DISStereo(Context):
    """cv2.StereoMatcher's interface. The speckle filter needs cv2."""

    _NAME = "DISStereo"
    DISP_SHIFT = 4
    DISP_SCALE = 16

    def __init__(self, preset: int | str | None = PRESET_MEDIUM) -> None:
        super().__init__(preset_number(preset, PRESET_MEDIUM))
        call(library.disflow_load_stereo_preset, self._handle, self._preset)
        self._extras = {"speckle_window_size": 0, "speckle_range": 0}
        self._block_size = self._huge_difference = 0

    @classmethod
    def create(cls, preset: int | str | None = PRESET_MEDIUM) -> "DISStereo":
        return cls(preset)

    def compute(
        self,
        left: ArrayLike,
        right: ArrayLike,
        disparity: Any = None,
        *,
        mask: ArrayLike | None = None,
    ) -> Any:
        """16-bit disparities times 16, and (minDisparity - 1) * 16 where a check drops one."""
        fixed = self._fixed_point(self.computeFloat(left, right, mask=mask))
        if any(map(is_umat, (left, right, disparity))):
            return sys.modules["cv2"].UMat(fixed)
        return written_into(disparity, fixed) if np.shape(disparity) == fixed.shape else fixed

    def computeFloat(
        self, left: ArrayLike, right: ArrayLike, *, mask: ArrayLike | None = None
    ) -> Floats:
        """Disparity in pixels; NaN where a check drops one."""
        first, second = as_pair(left, right, ("left frame", "right frame"))
        disparity = np.empty(self._output_shape(first), np.float32)
        with self._masked(mask):
            call(library.disflow_stereo, self._handle, first, second, as_map(disparity))
        if self.getSpeckleWindowSize() > 0:
            invalid = int(self._fixed_point(np.full(1, np.nan, np.float32))[0])
            limits = self.getSpeckleWindowSize(), self.getSpeckleRange() * self.DISP_SCALE
            filter_speckles = importlib.import_module("cv2").filterSpeckles
            kept = filter_speckles(self._fixed_point(disparity), invalid, *limits)[0]
            disparity[kept == invalid] = np.nan
        return disparity

    def _fixed_point(self, disparity: Floats) -> NDArray[np.int16]:
        values = np.nan_to_num(disparity, nan=self.getMinDisparity() - 1) * self.DISP_SCALE
        return np.asarray(np.rint(values).clip(-(2**15), 2**15 - 1), np.int16)

    def getMinDisparity(self) -> int:
        return int(self.get_option("min_disparity"))

    def setMinDisparity(self, minDisparity: int) -> None:
        self.set_option("min_disparity", minDisparity)

    def getNumDisparities(self) -> int:
        return int(self.get_option("num_disparities"))

    def setNumDisparities(self, numDisparities: int) -> None:
        self.set_option("num_disparities", numDisparities)

    def getBlockSize(self) -> int:
        size = int(self.get_option("patch_size"))
        is_kept = self._block_size > 0 and size == _patch_size_for(self._block_size)
        return self._block_size if is_kept else size

    def setBlockSize(self, blockSize: int) -> None:
        """SGBM's programs set 1 or 3, where a patch needs 4."""
        self.set_option("patch_size", _patch_size_for(blockSize) if blockSize > 0 else blockSize)
        self._block_size = blockSize

    def getSpeckleWindowSize(self) -> int:
        return self._extras["speckle_window_size"]

    def setSpeckleWindowSize(self, speckleWindowSize: int) -> None:
        self._extras["speckle_window_size"] = int(speckleWindowSize)

    def getSpeckleRange(self) -> int:
        return self._extras["speckle_range"]

    def setSpeckleRange(self, speckleRange: int) -> None:
        self._extras["speckle_range"] = int(speckleRange)

    def getDisp12MaxDiff(self) -> int:
        return math.ceil(self.get_option("max_left_right_difference")) or self._huge_difference

    def setDisp12MaxDiff(self, disp12MaxDiff: int) -> None:
        """Any value below 1 turns the check off, and so does one that no frame can reach."""
        self._huge_difference = disp12MaxDiff if disp12MaxDiff > _MOST_SIDE else 0
        difference = 0 if self._huge_difference else max(disp12MaxDiff, 0)
        self.set_option("max_left_right_difference", difference)

    def _saved_settings(self) -> dict[str, float]:
        return super()._saved_settings() | self._extras

    def _restore(self, saved: dict[str, float]) -> None:
        extras = {name: saved.get(name, value) for name, value in self._extras.items()}
        if not all(map(math.isfinite, extras.values())):
            raise error("a saved speckle setting is not a number")
        super()._restore({name: value for name, value in saved.items() if name not in extras})
        self._extras = {name: round(value) for name, value in extras.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        kind, arguments, state = super().__reduce__()
        return (
            kind,
            arguments,
            state | {"own": (self._extras, self._block_size, self._huge_difference)},
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        extras, self._block_size, self._huge_difference = state.get("own", (self._extras, 0, 0))
        self._extras = dict(extras)


class PickledStereoMatcher:
    """What disflow.StereoMatcher is in the pickles of releases 1.x. It turns into a DISStereo."""

    def __init__(self, preset: int | str | None = None) -> None:
        self._preset = preset

    def __setstate__(self, state: dict[str, Any]) -> None:
        preset, matcher = vars(self).pop("_preset"), cast(DISStereo, self)
        matcher.__class__ = DISStereo
        DISStereo.__init__(matcher, preset)
        matcher.__setstate__(state)

    def __getattr__(self, name: str) -> None:
        raise AttributeError(
            "StereoMatcher is gone: use createStereoMatcher, and computeFloat for pixels"
        )


def _patch_size_for(block_size: int) -> int:
    return min(max(block_size, _LEAST_PATCH), _MOST_PATCH)
