"""Following every pixel of a clip's first frame."""

import warnings
from collections.abc import Container, Generator, Iterable
from ctypes import c_int, c_void_p

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_image, as_map
from ._flow import DISOpticalFlow, _as_points
from ._native import call, library
from ._shortcuts import _configured

_Result = tuple[Floats, NDArray[np.bool_]]


class CutWarning(UserWarning):
    """A cut has ended the following before the clip's end."""


def _located(follower: c_void_p, points: Floats) -> _Result:
    places, visible = np.empty_like(points), np.empty(points.shape[:-1], np.bool_)
    arguments = points.ctypes.data, visible.size, places.ctypes.data, visible.ctypes.data
    call(library.disflow_locate_points, follower, *arguments)
    return places, visible


def followed(
    method: DISOpticalFlow,
    frames: Iterable[ArrayLike],
    points: Floats | None,
    mask: ArrayLike | None,
    cuts: Container[int],
) -> Generator[_Result, None, int | None]:
    """Returns the number of the frame after a cut."""
    images = (as_image(frame, "frame") for frame in frames)
    if (first := next(images, None)) is None:
        return None
    follower, is_cut = c_void_p(), c_int()
    try:
        with method._masked(mask):
            call(library.disflow_open_follower, method._handle, first, follower)
        shape = method._output_shape(first)
        for number, image in enumerate(images, 1):
            if number in cuts:
                return number
            if points is None:
                flow, visible = np.empty((*shape, 2), np.float32), np.empty(shape, np.uint8)
                call(library.disflow_follow, follower, image, as_map(flow), as_map(visible), is_cut)
            else:
                call(library.disflow_follow, follower, image, None, None, is_cut)
            if is_cut.value:
                return number
            yield (flow, visible != 0) if points is None else _located(follower, points)
        return None
    finally:
        library.disflow_close_follower(follower)


class Following:
    """The iterator that follow() gives."""

    def __init__(self, results: Generator[_Result, None, int | None]) -> None:
        self._results = results
        self.cut: int | None = None
        """Once a cut has ended it: the number of the new scene's first frame, counted from 0."""

    def __iter__(self) -> "Following":
        return self

    def __next__(self) -> _Result:
        try:
            return next(self._results)
        except StopIteration as end:
            if end.value is not None:
                self.cut = end.value
                message = f"frame {self.cut} starts a new scene, so following ends there"
                warnings.warn(message, CutWarning, stacklevel=2)
            raise StopIteration from None

    def close(self) -> None:
        """Frees its memory before the clip's end."""
        self._results.close()


def follow(
    frames: Iterable[ArrayLike],
    preset: int | str | None = "medium",
    *,
    points: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    cuts: Iterable[int] | None = None,
    threads: int = 1,
    **settings: float,
) -> Following:
    """For each frame after the first, yields the flow from the first, and which pixels are visible.

    A hidden pixel's flow is a guess, and it is found again when it comes back. With points (x, y)
    of the first frame, it yields their places in place of the flow. A cut ends it, with a
    CutWarning, and sets the result's `cut`. cuts lists the frames that start a new scene, in place
    of the detected ones; it may be empty.
    """
    given = None if points is None else _as_points(points, "points").copy()
    if given is not None and given.size == 0:
        given = given.reshape(0, 2)
    if cuts is not None:
        settings["use_cut_detection"] = 0
    method, listed = _configured(preset, threads, settings), set(() if cuts is None else cuts)
    return Following(followed(method, frames, given, mask, listed))
