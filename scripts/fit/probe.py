"""The core, as probe.c opens it to the fitting."""

import ctypes
import os
from collections.abc import Callable
from ctypes import POINTER, byref, c_double, c_float, c_int, c_void_p
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chance import Array
from scenes import Scene

PRESETS = {"ultrafast": 0, "fast": 1, "medium": 2, "accurate": 3}
library = ctypes.CDLL(os.environ["DISFLOW_PROBE"])
library.disflow_get.restype = c_double


class Grid(NamedTuple):
    rows: int
    columns: int
    pitch: int
    scale: int
    above_finest: int
    is_coarsest: int
    patch_size: int
    trim: int
    stride: int
    row_stride: int
    width: int
    height: int
    kind: int


@dataclass
class Vote:
    """A level's patches before and after their vote."""

    grid: Grid
    flow: Array
    residual: Array
    hessian: Array
    grey: Array
    change: Array
    result: Array
    weight: Array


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


_Watcher = ctypes.CFUNCTYPE(None, POINTER(c_int), POINTER(POINTER(c_float)))


def _read_vote(shape: Any, planes: Any) -> Vote:
    grid = Grid(*shape[: len(Grid._fields)])
    rows = [np.ctypeslib.as_array(planes[i], (grid.rows, grid.pitch)) for i in range(11)]
    values = np.dstack([plane[:, : grid.columns] for plane in rows])
    return Vote(grid, *(values[..., part] for part in np.s_[:2, 2, 3:6, 6, 7, 8:10, 10]))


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
            self.call("set", library.disflow_find_option(name.encode()), c_double(value))

    def __del__(self) -> None:
        library.disflow_destroy(self.context)

    @staticmethod
    def _call(function: Any, *arguments: object) -> None:
        if function(*arguments, cause := ctypes.create_string_buffer(512)):
            raise ValueError(cause.value.decode())

    def call(self, name: str, *arguments: object) -> None:
        self._call(getattr(library, f"disflow_{name}"), self.context, *arguments)

    def get(self, option: str) -> float:
        return float(
            library.disflow_get(self.context, library.disflow_find_option(option.encode()))
        )

    def probe(
        self,
        without: int = 0,
        weights: bytes | None = None,
        watch: Callable[[Vote], None] | None = None,
    ) -> "Method":
        """Leaves out additions, votes by other weights, or shows each vote."""
        watcher = watch and _Watcher(lambda shape, planes: watch(_read_vote(shape, planes)))
        self._in_use = weights, watcher
        library.disflow_probe(self.context, without, weights, watcher)
        return self

    def flow(self, scene: Scene) -> Array:
        self.call("set_mask", None if scene.mask is None else buffer(scene.mask))
        frames, shape = map(buffer, scene.frames), scene.frames[0].shape
        if self._is_stereo:
            self.call("stereo", *frames, buffer(disparity := np.empty(shape, "f4")))
            return np.dstack([-disparity, np.zeros_like(disparity)])
        flow = np.empty((*shape, 2), "f4")
        if is_hinted := scene.kind == "hinted":
            flow[:] = scene.flow.repeat(2, 0).repeat(2, 1)
        self.call("calc", *frames, buffer(flow) if is_hinted else None, buffer(flow))
        return flow


def end_point_errors(flow: Array, scene: Scene) -> Array:
    miss = flow[::2, ::2] - scene.flow
    return np.asarray(np.sqrt(miss[..., 0] ** 2 + miss[..., 1] ** 2))
