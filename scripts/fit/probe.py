"""The core, as probe.c opens it to the fitting."""

import ctypes
import math
import os
from collections.abc import Callable
from ctypes import POINTER, byref, c_double, c_float, c_int, c_void_p
from typing import Any, NamedTuple, TypeVar

import numpy as np

from chance import Array
from scenes import Scene

PRESETS = {"ultrafast": 0, "fast": 1, "medium": 2, "accurate": 3, "paper-2": 12}
library = ctypes.CDLL(os.environ["DISFLOW_PROBE"])
library.disflow_vote_gradient.restype = c_float
library.disflow_get.restype = library.disflow_edit_preset.restype = c_double
LEVELS = range(4)
SHARPENING = -1


SCENE_FEATURES, PATCH_VALUES, VOTED, XX, SUPPORT = 19, 34, 2, 6, 29
"""As in vote_example.h. A patch's first two values are its flow. The others are the voted flow,
the Hessian's first element, and the support of its region."""


class Grid(NamedTuple):
    rows: int
    columns: int
    scale: int
    above_finest: int
    patch_size: int
    trim: int
    stride: int
    row_stride: int
    width: int
    height: int
    kind: int


class Vote(NamedTuple):
    grid: Grid
    scene: Array
    patches: Array


class _Buffer(ctypes.Structure):
    """Serves as an image and as a map."""

    _fields_ = (
        ("data", c_void_p),
        ("width", c_int),
        ("height", c_int),
        ("stride", ctypes.c_ssize_t),
        ("depth", c_int),
        ("channels", c_int),
    )


def buffer(array: Array) -> Any:
    return byref(_Buffer(array.ctypes.data, array.shape[1], array.shape[0], array.strides[0], 0, 1))


_Watcher = ctypes.CFUNCTYPE(c_void_p, POINTER(c_int), POINTER(c_float))


class _Cases(ctypes.Structure):
    _fields_ = (
        ("features", POINTER(c_float)),
        ("pitch", ctypes.c_ssize_t),
        ("count", c_int),
        ("place", c_float * 2),
        ("step", c_float),
        ("motion", c_float * 2),
    )


class Cases(NamedTuple):
    """What a classifier was asked: a row for each case. Places are in pixels of the frame."""

    features: Array
    places: Array
    motions: Array
    step: float


_CaseWatcher = ctypes.CFUNCTYPE(None, c_int, POINTER(_Cases), c_void_p)
_CLASSIFIER_FEATURES = 14
_Result = TypeVar("_Result")


def _read_cases(cases: _Cases) -> Array:
    """Each case's features, place, motion and step."""
    rows = np.empty((cases.count, _CLASSIFIER_FEATURES + 5), np.float32)
    features = np.ctypeslib.as_array(cases.features, (_CLASSIFIER_FEATURES, cases.pitch))
    rows[:, :-5], rows[:, -5:] = (
        features[:, : cases.count].T,
        (*cases.place, *cases.motion, cases.step),
    )
    rows[:, -5] += np.arange(cases.count) * cases.step
    return rows


class Method:
    """One thread uses it at a time."""

    def __init__(
        self, preset: str, is_stereo: bool = False, options: dict[str, float] | None = None
    ) -> None:
        self.context, self._is_stereo = c_void_p(), is_stereo
        self._call(library.disflow_create, PRESETS[preset], byref(self.context))
        if is_stereo:
            self.call("load_stereo_preset", PRESETS[preset])
        for name, value in (options or {}).items():
            self.set(name, value)

    def __del__(self) -> None:
        library.disflow_destroy(self.context)

    @staticmethod
    def _call(function: Any, *arguments: object) -> None:
        if function(*arguments, cause := ctypes.create_string_buffer(512)):
            raise ValueError(cause.value.decode())

    def call(self, name: str, *arguments: object) -> None:
        self._call(getattr(library, f"disflow_{name}"), self.context, *arguments)

    def set(self, option: str, value: float) -> None:
        self.call("set", library.disflow_find_option(option.encode()), c_double(value))

    def get(self, option: str) -> float:
        return float(
            library.disflow_get(self.context, library.disflow_find_option(option.encode()))
        )

    def edit(self, name: str, value: float = math.nan, level: int = 0) -> float:
        """Changes a member of the preset, or of its recipe for a level. Gives the value before."""
        before = library.disflow_edit_preset(self.context, level, name.encode(), c_double(value))
        if math.isnan(before):
            raise KeyError(name)
        return float(before)

    def probe(
        self,
        without: int = 0,
        weights: bytes | None = None,
        votes: list[Vote] | None = None,
    ) -> "Method":
        """Leaves out additions, votes by other weights, or keeps the votes."""

        def make_room(shape: Any, scene: Any) -> int:
            assert votes is not None
            grid = Grid(*shape[: len(Grid._fields)])
            patches = np.empty((grid.rows, grid.columns, PATCH_VALUES), "f4")
            votes.append(Vote(grid, np.array(scene[:SCENE_FEATURES], "f4"), patches))
            return int(patches.ctypes.data)

        watcher = None if votes is None else _Watcher(make_room)
        self._in_use = weights, watcher
        library.disflow_probe(self.context, without, weights, watcher)
        return self

    def with_cases(self, kind: int, work: Callable[[], _Result]) -> tuple[_Result, Cases]:
        """Does the work, and gives the cases that one df_classifier_kind was given in it."""
        heard: list[Array] = []
        watcher = _CaseWatcher(
            lambda asked, cases, _: heard.append(_read_cases(cases[0])) if asked == kind else None
        )
        library.disflow_watch_cases(self.context, watcher)
        result = work()
        library.disflow_watch_cases(self.context, None)
        rows = np.concatenate(heard)
        return result, Cases(rows[:, :-5], rows[:, -5:-3], rows[:, -3:-1], rows[0, -1])

    def flow_with_error(self, scene: Scene) -> tuple[Array, Array]:
        shape = scene.frames[0].shape
        flow, bounds = np.empty((*shape, 2), "f4"), np.empty(shape, "f4")
        self.call("calc_with_error", *map(buffer, (*scene.frames, flow, bounds)))
        return flow, bounds

    def track(
        self, scene: Scene, points: Array, guesses: Array | None = None, densify: bool = True
    ) -> tuple[Array, Array]:
        """Where the points went, and their expected errors, which are NaN for the lost ones."""
        matches, bounds = np.empty((len(points), 4), "f4"), np.empty(len(points), "f4")
        places = [
            a if a is None else c_void_p(a.ctypes.data) for a in (points, guesses, matches, bounds)
        ]
        count = ctypes.c_size_t(len(points))
        frames = map(buffer, scene.frames)
        self.call(
            "track_with_error",
            *frames,
            *places[:2],
            count,
            int(densify),
            places[2],
            None,
            places[3],
        )
        return matches[:, :2], bounds

    def flow(self, scene: Scene) -> Array:
        self.call("set_mask", None if scene.mask is None else buffer(scene.mask))
        frames, shape = map(buffer, scene.frames), scene.frames[0].shape
        if self._is_stereo:
            self.call("stereo", *frames, buffer(disparity := np.empty(shape, "f4")))
            return np.dstack([-disparity, np.zeros_like(disparity)])
        flow = np.empty((*shape, 2), "f4")
        if is_hinted := scene.kind == "hinted":
            flow[:] = scene.flow.repeat(2, 0).repeat(2, 1)[: shape[0], : shape[1]]
        self.call("calc", *frames, buffer(flow) if is_hinted else None, buffer(flow))
        return flow


def end_point_errors(flow: Array, scene: Scene) -> Array:
    miss = flow[::2, ::2] - scene.flow
    return np.asarray(np.sqrt(miss[..., 0] ** 2 + miss[..., 1] ** 2))
