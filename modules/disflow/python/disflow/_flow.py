"""Dense flow and stereo."""

from ctypes import c_int
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Bytes, Floats, as_image, as_map, has_packed_rows
from ._context import Context
from ._native import call, library

PRESET_ULTRAFAST = 0
PRESET_FAST = 1
PRESET_MEDIUM = 2
PRESET_ACCURATE = 3
PRESET_PAPER_1 = 11
PRESET_PAPER_2 = 12
PRESET_PAPER_3 = 13
PRESET_PAPER_4 = 14


class TwoWayFlow(NamedTuple):
    forward: Floats
    backward: Floats
    occlusion: Bytes
    """255 where a pixel of the first frame is hidden or outside in the second."""
    confidence: Floats
    """From 0 to 1. It ranks pixels, and is not a probability."""


class DISOpticalFlow(Context):
    """cv2.DISOpticalFlow's interface, and more. Frames are grey, BGR or BGRA, of any real type."""

    PRESET_ULTRAFAST = PRESET_ULTRAFAST
    PRESET_FAST = PRESET_FAST
    PRESET_MEDIUM = PRESET_MEDIUM
    PRESET_ACCURATE = PRESET_ACCURATE

    def __init__(self, preset: int = PRESET_FAST) -> None:
        super().__init__(preset)

    @classmethod
    def create(cls, preset: int = PRESET_FAST) -> "DISOpticalFlow":
        return cls(preset)

    def calc(self, I0: ArrayLike, I1: ArrayLike, flow: Floats | None = None) -> Floats:
        """The flow from I0 to I1, of shape (height, width, 2).

        A flow that is given is the initial flow, and is overwritten with the result.
        """
        first, second = as_image(I0, "first frame"), as_image(I1, "second frame")
        shape = (*self._output_shape(first), 2)
        if flow is None:
            flow = np.empty(shape, np.float32)
            call(library.disflow_calc, self._handle, first, second, None, as_map(flow))
            return flow
        if (
            not isinstance(flow, np.ndarray)
            or flow.shape != shape
            or flow.dtype != np.float32
            or not flow.flags.writeable
        ):
            raise ValueError(f"flow must be None, or a writable float32 array of shape {shape}")
        packed = flow if has_packed_rows(flow) else np.ascontiguousarray(flow)
        initial = as_map(packed) if shape[:2] == (first.height, first.width) else None
        call(library.disflow_calc, self._handle, first, second, initial, as_map(packed))
        if packed is not flow:
            flow[...] = packed
        return flow

    def calc_next(self, frame: ArrayLike) -> Floats | None:
        """Takes a video's next frame, and gives the flow from the one before it.

        That is None for the first frame, and after a change of settings that needs other levels.
        """
        image = as_image(frame, "frame")
        flow = np.empty((*self._output_shape(image), 2), np.float32)
        has_flow = c_int()
        call(library.disflow_stream_push, self._handle, image, as_map(flow), has_flow)
        return flow if has_flow.value else None

    def reset_stream(self) -> None:
        """Forgets the last frame: after a cut, or before frames of another size or type."""
        library.disflow_stream_reset(self._handle)

    def calc_two_way(self, I0: ArrayLike, I1: ArrayLike) -> TwoWayFlow:
        """Flow both ways, and how far to trust the forward one."""
        first, second = as_image(I0, "first frame"), as_image(I1, "second frame")
        shape = self._output_shape(first)
        result = TwoWayFlow(
            np.empty((*shape, 2), np.float32),
            np.empty((*shape, 2), np.float32),
            np.empty(shape, np.uint8),
            np.empty(shape, np.float32),
        )
        maps = as_map(result.forward), as_map(result.backward), as_map(result.occlusion)
        call(
            library.disflow_calc_two_way,
            self._handle,
            first,
            second,
            *maps,
            as_map(result.confidence),
        )
        return result

    def getFinestScale(self) -> int:
        return int(self.get_option("finest_scale"))

    def setFinestScale(self, val: int) -> None:
        self.set_option("finest_scale", val)

    def getCoarsestScale(self) -> int:
        return int(self.get_option("coarsest_scale"))

    def setCoarsestScale(self, val: int) -> None:
        self.set_option("coarsest_scale", val)

    def getPatchSize(self) -> int:
        return int(self.get_option("patch_size"))

    def setPatchSize(self, val: int) -> None:
        self.set_option("patch_size", val)

    def getPatchStride(self) -> int:
        return int(self.get_option("patch_stride"))

    def setPatchStride(self, val: int) -> None:
        self.set_option("patch_stride", val)

    def getGradientDescentIterations(self) -> int:
        return int(self.get_option("gradient_descent_iterations"))

    def setGradientDescentIterations(self, val: int) -> None:
        self.set_option("gradient_descent_iterations", val)

    def getVariationalRefinementIterations(self) -> int:
        return int(self.get_option("variational_refinement_iterations"))

    def setVariationalRefinementIterations(self, val: int) -> None:
        self.set_option("variational_refinement_iterations", val)

    def getVariationalRefinementAlpha(self) -> float:
        return self.get_option("variational_refinement_alpha")

    def setVariationalRefinementAlpha(self, val: float) -> None:
        self.set_option("variational_refinement_alpha", val)

    def getVariationalRefinementDelta(self) -> float:
        return self.get_option("variational_refinement_delta")

    def setVariationalRefinementDelta(self, val: float) -> None:
        self.set_option("variational_refinement_delta", val)

    def getVariationalRefinementGamma(self) -> float:
        return self.get_option("variational_refinement_gamma")

    def setVariationalRefinementGamma(self, val: float) -> None:
        self.set_option("variational_refinement_gamma", val)

    def getVariationalRefinementEpsilon(self) -> float:
        return self.get_option("variational_refinement_epsilon")

    def setVariationalRefinementEpsilon(self, val: float) -> None:
        self.set_option("variational_refinement_epsilon", val)

    def getUseMeanNormalization(self) -> bool:
        return bool(self.get_option("use_mean_normalization"))

    def setUseMeanNormalization(self, val: bool) -> None:
        self.set_option("use_mean_normalization", val)

    def getUseSpatialPropagation(self) -> bool:
        return bool(self.get_option("use_spatial_propagation"))

    def setUseSpatialPropagation(self, val: bool) -> None:
        self.set_option("use_spatial_propagation", val)


class StereoMatcher(Context):
    """Disparity of a rectified pair. It needs no disparity range."""

    def __init__(self, preset: int = PRESET_MEDIUM) -> None:
        super().__init__(preset)
        call(library.disflow_load_stereo_preset, self._handle, preset)

    def compute(self, left: ArrayLike, right: ArrayLike) -> Floats:
        """Disparity in pixels: left pixel x is seen at x - disparity in the right frame."""
        first, second = as_image(left, "left frame"), as_image(right, "right frame")
        disparity = np.empty(self._output_shape(first), np.float32)
        call(library.disflow_stereo, self._handle, first, second, as_map(disparity))
        return disparity
