"""Dense flow."""

import sys
import warnings
from ctypes import c_int
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import (
    Bytes,
    Floats,
    as_image,
    as_map,
    as_pair,
    has_packed_rows,
    in_type_of,
    is_umat,
    to_array,
)
from ._context import Context, preset_number
from ._native import Image, Map, Match, call, error, library

PRESET_ULTRAFAST = 0
PRESET_FAST = 1
PRESET_MEDIUM = 2
PRESET_ACCURATE = 3
PRESET_PAPER_1 = 11
PRESET_PAPER_2 = 12
PRESET_PAPER_3 = 13
PRESET_PAPER_4 = 14
CUT_QUALITY = 0.15


class TwoWayFlow(NamedTuple):
    forward: Floats
    backward: Floats
    occlusion: Bytes
    """255 where a pixel of the first frame is hidden or outside in the second."""
    confidence: Floats
    """From 0 to 1. It ranks pixels, and is not a probability."""


class Tracks(NamedTuple):
    points: Floats
    """In the second frame, in the shape that they were given in."""
    found: NDArray[np.bool_]
    """True where a point was matched: not hidden, outside, in another scene or far from texture."""
    residual: Floats
    """Of each point's patch, in grey levels."""


def _as_points(points: ArrayLike, name: str) -> Floats:
    given = np.ascontiguousarray(to_array(points, f"list of {name}"), np.float32)
    if given.size > 0 and given.shape[-1] != 2:
        raise error(f"the {name} have the shape {given.shape}, but must be (count, 2)")
    return given


def _usable_flow(flow: Any, shape: tuple[int, ...]) -> Floats | None:
    array = flow.get() if is_umat(flow) else flow
    if isinstance(array, np.ndarray) and (array.shape, array.dtype) == (shape, np.float32):
        return array if array.flags.writeable else array.copy()
    if array is not None:
        message = f"flow is ignored and a new one returned: it is no float32 array of shape {shape}"
        warnings.warn(message, stacklevel=3)
    return None


class DISOpticalFlow(Context):
    """cv2.DISOpticalFlow's interface, and more. Frames are grey, BGR or BGRA, of any real type."""

    PRESET_ULTRAFAST = PRESET_ULTRAFAST
    PRESET_FAST = PRESET_FAST
    PRESET_MEDIUM = PRESET_MEDIUM
    PRESET_ACCURATE = PRESET_ACCURATE

    _NAME = "DISFlow"

    def __init__(self, preset: int | str | None = PRESET_FAST) -> None:
        super().__init__(preset_number(preset, PRESET_FAST))

    @classmethod
    def create(cls, preset: int | str | None = PRESET_FAST) -> "DISOpticalFlow":
        return cls(preset)

    def calc(
        self,
        I0: ArrayLike,
        I1: ArrayLike,
        flow: Floats | None = None,
        *,
        mask: ArrayLike | None = None,
    ) -> Floats:
        """The flow from I0 to I1, of shape (height, width, 2). As in cv2, UMat gives UMat.

        A flow that is given is the initial flow, and is overwritten with the result. Where mask is
        0, neither frame has data, and pixels get their neighbours' flow.
        """
        first, second = as_pair(I0, I1)
        shape = (*self._output_shape(first), 2)
        given = _usable_flow(flow, shape)
        result = self._results.take(shape) if given is None else given
        packed = result if has_packed_rows(result) else np.ascontiguousarray(result)
        starts = given is not None and shape[:2] == (first.height, first.width)
        with self._masked(mask):
            call(
                library.disflow_calc,
                self._handle,
                first,
                second,
                as_map(packed) if starts else None,
                as_map(packed),
            )
        if packed is not result:
            result[...] = packed
        if any(map(is_umat, (I0, I1, flow))):
            result = sys.modules["cv2"].UMat(packed)
        return result

    def _calc_from(
        self, I0: ArrayLike, I1: ArrayLike, initial: Floats | None, mask: ArrayLike | None
    ) -> Floats:
        """An initial flow has the frames' size, also where the result has not."""
        first, second = as_pair(I0, I1)
        flow = self._results.take((*self._output_shape(first), 2))
        start = None if initial is None else as_map(initial)
        with self._masked(mask):
            call(library.disflow_calc, self._handle, first, second, start, as_map(flow))
        return flow

    def calc_next(self, frame: ArrayLike, *, mask: ArrayLike | None = None) -> Floats | None:
        """Takes a video's next frame, and gives the flow from the one before it.

        That is None for the first frame, and after a change of settings that needs other levels.
        """
        image = as_image(frame, "frame")
        flow = self._results.take((*self._output_shape(image), 2))
        has_flow = c_int()
        with self._masked(mask):
            call(library.disflow_stream_push, self._handle, image, as_map(flow), has_flow)
        return flow if has_flow.value else None

    def track(
        self,
        I0: ArrayLike,
        I1: ArrayLike,
        points: ArrayLike,
        densify: bool = True,
        *,
        mask: ArrayLike | None = None,
        guesses: ArrayLike | None = None,
    ) -> Tracks:
        """Finds points (x, y) of I0 in I1: from the dense flow, or else each on its own.

        guesses says where each is expected, or NaN. One that is not found there is looked for as
        if it had none.
        """
        return self._track(as_pair(I0, I1), points, guesses, densify, mask)[0]

    def track_with_error(
        self,
        I0: ArrayLike,
        I1: ArrayLike,
        points: ArrayLike,
        densify: bool = True,
        *,
        mask: ArrayLike | None = None,
        guesses: ArrayLike | None = None,
    ) -> tuple[Tracks, Floats]:
        """As track, with a bound in pixels that nine errors in ten stay below; NaN if not found."""
        tracks, _, bounds = self._track(as_pair(I0, I1), points, guesses, densify, mask, True)
        return tracks, bounds

    def _track(
        self,
        frames: tuple[Image, Image],
        points: ArrayLike,
        guesses: ArrayLike | None,
        densify: bool,
        mask: ArrayLike | None,
        expects_errors: bool = False,
    ) -> tuple[Tracks, Floats, Floats]:
        """Also gives each point's texture and, if asked, its expected error."""
        given = _as_points(points, "points")
        starts = None if guesses is None else _as_points(guesses, "guesses")
        if starts is not None and starts.size != given.size:
            raise error(f"there are {given.size // 2} points, but {starts.size // 2} guesses")
        matches = np.empty(given.size // 2, np.dtype(Match))
        textures, bounds = np.empty((2, len(matches)), np.float32)
        with self._masked(mask):
            call(
                library.disflow_track_with_error,
                self._handle,
                *frames,
                given.ctypes.data,
                None if starts is None else starts.ctypes.data,
                len(matches),
                bool(densify),
                matches.ctypes.data,
                textures.ctypes.data,
                bounds.ctypes.data if expects_errors else None,
            )
        found = np.stack([matches["x"], matches["y"]], axis=1).reshape(given.shape)
        return Tracks(found, matches["found"] != 0, matches["residual"].copy()), textures, bounds

    def reset_stream(self) -> None:
        """Forgets the last frame: after a cut, or before frames of another size or type."""
        library.disflow_stream_reset(self._handle)

    def calc_two_way(
        self, I0: ArrayLike, I1: ArrayLike, *, mask: ArrayLike | None = None
    ) -> TwoWayFlow:
        """Flow both ways, and how far to trust the forward one."""
        first, second = as_pair(I0, I1)
        shape = self._output_shape(first)
        result = TwoWayFlow(
            np.empty((*shape, 2), np.float32),
            np.empty((*shape, 2), np.float32),
            np.empty(shape, np.uint8),
            np.empty(shape, np.float32),
        )
        maps = as_map(result.forward), as_map(result.backward), as_map(result.occlusion)
        with self._masked(mask):
            call(
                library.disflow_calc_two_way,
                self._handle,
                first,
                second,
                *maps,
                as_map(result.confidence),
            )
        return result

    def calc_with_error(
        self, I0: ArrayLike, I1: ArrayLike, *, mask: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        """The flow, and for each pixel a bound, in pixels, that nine errors in ten stay below."""
        first, second = as_pair(I0, I1)
        shape = self._output_shape(first)
        flow, bounds = np.empty((*shape, 2), np.float32), np.empty(shape, np.float32)
        with self._masked(mask):
            call(
                library.disflow_calc_with_error,
                self._handle,
                first,
                second,
                as_map(flow),
                as_map(bounds),
            )
        return flow, bounds

    def interpolate(
        self,
        I0: ArrayLike,
        I1: ArrayLike,
        t: ArrayLike = 0.5,
        *,
        cubic: bool = False,
        mask: ArrayLike | None = None,
    ) -> NDArray[Any]:
        """The frame at time t, between I0 at 0 and I1 at 1. Across a cut, it is the nearer one.

        Several times give a stack of frames, from one two-way flow. Cubic keeps more fine detail.
        """
        ends = to_array(I0, "first frame"), to_array(I1, "second frame")
        first, second = as_pair(*ends)
        times = np.array(t, np.float32)
        made = np.empty((times.size, *first.owner.shape), first.owner.dtype)
        maps = (Map * times.size)(*map(as_map, made))
        with self._masked(mask):
            call(
                library.disflow_interpolate_cubic if cubic else library.disflow_interpolate,
                self._handle,
                first,
                second,
                times.ctypes.data,
                times.size,
                maps,
            )
        frames = in_type_of(ends[0], made)
        for time, end in enumerate(ends):  # without any rounding
            frames[times.ravel() == time] = end
        return frames.reshape(*times.shape, *first.owner.shape)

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
