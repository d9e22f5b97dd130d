"""Following the pixels, points or mask of a clip's first frame."""

import warnings
from collections.abc import Callable, Container, Generator, Iterable, Iterator
from ctypes import c_int, c_void_p
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, as_image, as_map, to_array
from ._flow import DISOpticalFlow, _as_points
from ._native import Image, call, error, library
from ._shortcuts import _configured

_Result = tuple[Floats, NDArray[np.bool_]]
_Found = TypeVar("_Found")
_MOST_BAD_FRAMES = 5
"""In a row, as in a flash. More of them are a new scene."""
_BLANK_LEVELS = 2


class CutWarning(UserWarning):
    """A cut has ended the following before the clip's end."""


def _located(follower: c_void_p, points: Floats) -> _Result:
    places, visible = np.empty_like(points), np.empty(points.shape[:-1], np.bool_)
    arguments = points.ctypes.data, visible.size, places.ctypes.data, visible.ctypes.data
    call(library.disflow_locate_points, follower, *arguments)
    return places, visible


def require_content(frame: ArrayLike, name: str) -> None:
    """Refuses a frame of one colour, but for what a codec adds to it."""
    pixels = np.atleast_3d(to_array(frame, "frame"))
    spans = np.fmax.reduce(pixels, (0, 1)).astype(float) - np.fmin.reduce(pixels, (0, 1))
    if not (spans > _BLANK_LEVELS * (pixels.dtype == np.uint8)).any():
        raise error(f"{name} is blank, so nothing can be followed from it")


def _opening(frames: Iterator[ArrayLike]) -> Image | None:
    for frame in frames:
        image = as_image(frame, "frame")
        require_content(frame, "the first frame")
        return image
    return None


def _outlasting(
    frames: Iterator[ArrayLike],
    cuts: Container[int],
    take: Callable[[Image], Callable[[], _Found] | None],
    hidden: Callable[[], _Found],
) -> Generator[_Found, None, int | None]:
    """take gives None for a frame that shows another scene. Such frames are held back, until it is
    clear whether the scene comes back. Returns the number of the frame after a cut."""
    bad, number = 0, 0
    for number, frame in enumerate(frames, 1):
        if number in cuts:
            return number
        if (result := take(as_image(frame, "frame"))) is not None:
            yield from (hidden() for _ in range(bad))
            bad = 0
            yield result()
        elif (bad := bad + 1) > _MOST_BAD_FRAMES:
            break
    return number + 1 - bad if bad else None


def followed(
    method: DISOpticalFlow,
    frames: Iterable[ArrayLike],
    points: Floats | None,
    mask: ArrayLike | None,
    cuts: Container[int],
) -> Generator[_Result, None, int | None]:
    if (first := _opening(frames := iter(frames))) is None:
        return None
    follower, is_cut, shape = c_void_p(), c_int(), method._output_shape(first)
    latest = np.zeros((*shape, 2), np.float32) if points is None else points

    def kept(result: _Result) -> _Result:
        nonlocal latest
        latest = result[0].copy()
        return result

    def take(image: Image) -> Callable[[], _Result] | None:
        if points is not None:
            call(library.disflow_follow, follower, image, None, None, is_cut)
            return None if is_cut.value else lambda: kept(_located(follower, points))
        flow, visible = np.empty((*shape, 2), np.float32), np.empty(shape, np.uint8)
        call(library.disflow_follow, follower, image, as_map(flow), as_map(visible), is_cut)
        return None if is_cut.value else lambda: kept((flow, visible != 0))

    def hidden() -> _Result:
        return latest.copy(), np.zeros(latest.shape[:-1], np.bool_)

    try:
        with method._masked(mask):
            call(library.disflow_open_follower, method._handle, first, follower)
        return (yield from _outlasting(frames, cuts, take, hidden))
    finally:
        library.disflow_close_follower(follower)


def _numbered(labels: NDArray[Any], ground: int) -> tuple[NDArray[np.uint16], NDArray[Any]]:
    """A number for each pixel, which is 0 for the ground; and the label of each number."""
    if labels.ndim not in (2, 3) or labels.dtype.kind not in "biu":
        raise error(
            f"the mask has the shape {labels.shape} and the type {labels.dtype}, but must be an "
            "image of booleans or whole numbers"
        )
    marked = (np.atleast_3d(labels) != ground).any(axis=2)
    values, numbers = np.unique(labels[marked], return_inverse=True, axis=0)
    if len(values) > np.iinfo(np.uint16).max:
        raise error(f"the mask has {len(values)} labels, but may have 65535")
    numbered = np.zeros(marked.shape, np.uint16)
    numbered[marked] = numbers.ravel() + 1
    return numbered, np.concatenate([np.full((1, *labels.shape[2:]), ground, labels.dtype), values])


def followed_mask(
    method: DISOpticalFlow,
    frames: Iterable[ArrayLike],
    labels: NDArray[Any],
    ground: int,
    mask: ArrayLike | None,
    cuts: Container[int],
) -> Generator[NDArray[Any], None, int | None]:
    numbers, values = _numbered(labels, ground)
    if (first := _opening(frames := iter(frames))) is None:
        return None
    follower, is_cut = c_void_p(), c_int()

    def take(image: Image) -> Callable[[], NDArray[Any]] | None:
        call(library.disflow_follow_mask, follower, image, as_map(numbers), is_cut)
        return None if is_cut.value else lambda: values[numbers]

    try:
        with method._masked(mask):
            given = as_image(numbers, "mask")
            call(library.disflow_open_mask_follower, method._handle, first, given, follower)
        return (yield from _outlasting(frames, cuts, take, lambda: np.full_like(labels, ground)))
    finally:
        library.disflow_close_mask_follower(follower)


class Following(Generic[_Found]):
    """The iterator that follow() and follow_mask() give."""

    def __init__(self, results: Generator[_Found, None, int | None]) -> None:
        self._results = results
        self.cut: int | None = None
        """Once a cut has ended it: the number of the new scene's first frame, counted from 0."""

    def __iter__(self) -> "Following[_Found]":
        return self

    def __next__(self) -> _Found:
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


def _with_cuts(
    cuts: Iterable[int] | None, preset: int | str | None, threads: int, settings: dict[str, float]
) -> tuple[DISOpticalFlow, set[int]]:
    if cuts is not None:
        settings["use_cut_detection"] = 0
    return _configured(preset, threads, settings), set(() if cuts is None else cuts)


def follow(
    frames: Iterable[ArrayLike],
    preset: int | str | None = "medium",
    *,
    points: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    cuts: Iterable[int] | None = None,
    threads: int = 1,
    **settings: float,
) -> Following[_Result]:
    """For each frame after the first, yields the flow from the first, and which pixels are visible.

    A hidden pixel's flow is a guess, and it is found again when it comes back. With points (x, y)
    of the first frame, it yields their places in place of the flow. In up to five bad frames in a
    row, as in a flash, nothing is visible. A cut ends it, with a CutWarning, and sets the result's
    `cut`. cuts lists the frames that start a new scene, in place of the detected ones; it may be
    empty.
    """
    given = None if points is None else _as_points(points, "points").copy()
    if given is not None and given.size == 0:
        given = given.reshape(0, 2)
    method, listed = _with_cuts(cuts, preset, threads, settings)
    return Following(followed(method, frames, given, mask, listed))


def follow_mask(
    frames: Iterable[ArrayLike],
    labels: ArrayLike,
    preset: int | str | None = "medium",
    *,
    mask: ArrayLike | None = None,
    cuts: Iterable[int] | None = None,
    threads: int = 1,
    **settings: float,
) -> Following[NDArray[Any]]:
    """For each frame after the first, yields where the things are that labels marks in the first.

    labels holds booleans, whole numbers or colours, and each value but 0 marks a thing. The results
    have its type and values. A thing may turn, change its shape, go behind another and come back.
    The other arguments, bad frames and cuts are as for follow().
    """
    method, listed = _with_cuts(cuts, preset, threads, settings)
    return Following(followed_mask(method, frames, np.array(labels), 0, mask, listed))
